// What reaches the system's allocator. Every form of operator new that the library uses is counted.
#include "runtime/buffer.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cstdlib>
#include <memory>
#include <thread>

#include "john/batch.hpp"
#include "matrices.hpp"

namespace {

std::atomic<long> allocations = 0, aligned_blocks = 0;

}  // namespace

// Were they inlined, the compiler would pair malloc with delete, or new with free.
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  return std::malloc(size + 1);
}
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return operator new(size);
}
void* operator new(std::size_t size, std::align_val_t alignment) {
  ++allocations;
  ++aligned_blocks;
  // What malloc gave is kept just before the block.
  std::size_t room = size + static_cast<std::size_t>(alignment);
  auto* whole = static_cast<void**>(std::malloc(sizeof(void*) + room));
  if (whole == nullptr) throw std::bad_alloc();
  void* block = whole + 1;
  std::align(static_cast<std::size_t>(alignment), size, block, room);
  static_cast<void**>(block)[-1] = whole;
  return block;
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*size*/) noexcept {
  std::free(block);
}
[[gnu::noinline]] void operator delete(void* block, std::align_val_t /*alignment*/) noexcept {
  --aligned_blocks;
  std::free(static_cast<void**>(block)[-1]);
}

TEST_CASE("a batch allocates nothing per item") {
  const Table a = gaussian(200 * 20, 3);
  john::Options options;
  options.threads = 1;
  const auto count_for = [&](john::Index items) {
    const long before = allocations;
    john::enclosing_batch({{a.entries.data(), 20, 3, 3, 1}, items, 60}, options);
    return allocations - before;
  };
  // A new thread has no spare blocks, so its first batch shows that the count sees them.
  std::thread([&] {
    const long first = count_for(200), second = count_for(200);
    CHECK(first > second);
    CHECK(second == count_for(20));
  }).join();
}

TEST_CASE("a thread's spare blocks go back to the system as it ends") {
  const long before = aligned_blocks;
  std::thread([&] {
    john::detail::release(john::detail::acquire(1000), 1000);
    CHECK(aligned_blocks == before + 1);
  }).join();
  CHECK(aligned_blocks == before);
}

#ifndef __MINGW32__  // No thread's variable can have a destructor there.
TEST_CASE("a block that outlives its thread's list goes back to the system") {
  const long before = aligned_blocks;
  std::thread([&] {
    thread_local john::detail::Buffer<double> late;  // Made before the list, so destroyed after it.
    late.resize(1000);
    CHECK(aligned_blocks == before + 1);
  }).join();
  CHECK(aligned_blocks == before);
}
#endif
