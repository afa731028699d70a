#include "runtime/buffer.hpp"

#include <array>

#include "platform/platform.hpp"

#ifdef JOHN_SANITIZE
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

namespace john::detail {
namespace {

using platform::kCacheLine;

// Blocks of 64 bytes to 8 MiB are recycled, and a thread keeps at most 16 MiB of them.
constexpr int kSizeClasses = 18;
constexpr std::size_t kMostKept = std::size_t{16} << 20;
constexpr std::size_t kLargestRecycled = kCacheLine << (kSizeClasses - 1);

int size_class(std::size_t bytes) {
  return bytes <= kCacheLine ? 0 : 64 - __builtin_clzll((bytes - 1) / kCacheLine);
}

void to_system(void* block, std::size_t bytes) {
  ASAN_UNPOISON_MEMORY_REGION(block, bytes);
  platform::deallocate(block, bytes);
}

struct Spare {
  Spare* next;
};

// The blocks that a thread keeps, by size.
struct Spares {
  std::array<Spare*, kSizeClasses> heads{};
  std::size_t bytes = 0;

  ~Spares() {
    for (int size = 0; size < kSizeClasses; ++size) {
      Spare*& head = heads[size];
      while (head != nullptr) to_system(std::exchange(head, head->next), kCacheLine << size);
    }
  }
};

}  // namespace

void* acquire(std::size_t bytes) {
  if (bytes > kLargestRecycled) return platform::allocate(bytes);
  const int size = size_class(bytes);
  const std::size_t whole = kCacheLine << size;
  auto* own = platform::thread_own<Spares>();
  void* block = nullptr;
  if (own != nullptr && own->heads[size] != nullptr) {
    block = std::exchange(own->heads[size], own->heads[size]->next);
    own->bytes -= whole;
  } else {
    block = platform::allocate(whole);
  }
  // The sanitizer sees an overrun, or a use after release, only in what is marked as poisoned.
  ASAN_POISON_MEMORY_REGION(block, whole);
  ASAN_UNPOISON_MEMORY_REGION(block, bytes);
  return block;
}

void release(void* block, std::size_t bytes) noexcept {
  if (bytes > kLargestRecycled) return to_system(block, bytes);
  const int size = size_class(bytes);
  const std::size_t whole = kCacheLine << size;
  auto* own = platform::thread_own<Spares>();
  if (own == nullptr || own->bytes + whole > kMostKept) return to_system(block, whole);
  ASAN_POISON_MEMORY_REGION(block, whole);
  ASAN_UNPOISON_MEMORY_REGION(block, sizeof(Spare));
  own->heads[size] = ::new (block) Spare{own->heads[size]};
  own->bytes += whole;
}

}  // namespace john::detail
