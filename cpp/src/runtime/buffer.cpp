#include "runtime/buffer.hpp"

#include <array>

#ifdef __linux__
#include <sys/mman.h>
#endif
#ifdef JOHN_SANITIZE
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

namespace john::detail {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{1} << 21;

// Blocks of 64 bytes to 8 MiB are recycled, and a thread keeps at most 16 MiB of them.
constexpr int kSizeClasses = 18;
constexpr std::size_t kMostKept = std::size_t{16} << 20;
constexpr std::size_t kLargestRecycled = kCacheLine << (kSizeClasses - 1);

int size_class(std::size_t bytes) {
  return bytes <= kCacheLine ? 0 : 64 - __builtin_clzll((bytes - 1) / kCacheLine);
}

std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t{bytes >= kHugePage ? kHugePage : kCacheLine};
}

void* from_system(std::size_t bytes) {
  void* block = ::operator new(bytes, alignment(bytes));
#ifdef MADV_HUGEPAGE
  // Faulting in small pages would cost as much as the pass that fills them.
  if (bytes >= kHugePage) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

void to_system(void* block, std::size_t bytes) {
  ASAN_UNPOISON_MEMORY_REGION(block, bytes);
  ::operator delete(block, alignment(bytes));
}

struct Spare {
  Spare* next;
};

// It has no destructor, so the destructors of a thread's other variables may still use it.
struct Spares {
  std::array<Spare*, kSizeClasses> heads;
  std::size_t bytes;
};

// Empties a thread's list as the thread ends, and leaves it no room for blocks released later.
struct Closer {
  Spares& spares;

  ~Closer() {
    for (int size = 0; size < kSizeClasses; ++size) {
      Spare*& head = spares.heads[size];
      while (head != nullptr) to_system(std::exchange(head, head->next), kCacheLine << size);
    }
    spares.bytes = kMostKept;
  }
};

// In a shared library, the default way to a thread's variables is a call, which took a sixth of
// the time of a small solve. glibc keeps room for a few pointers that need none.
#ifdef __GLIBC__
__attribute__((tls_model("initial-exec")))
#endif
thread_local Spares* current = nullptr;

Spares& own_spares() {
  if (current == nullptr) {
    thread_local Spares spares{};
    thread_local const Closer closer{spares};
    current = &spares;
  }
  return *current;
}

}  // namespace

void* acquire(std::size_t bytes) {
  if (bytes > kLargestRecycled) return from_system(bytes);
  const int size = size_class(bytes);
  const std::size_t whole = kCacheLine << size;
  Spares& own = own_spares();
  Spare*& head = own.heads[size];
  if (head != nullptr) own.bytes -= whole;
  void* block = head != nullptr ? std::exchange(head, head->next) : from_system(whole);
  // The sanitizer sees an overrun, or a use after release, only in what is marked as poisoned.
  ASAN_POISON_MEMORY_REGION(block, whole);
  ASAN_UNPOISON_MEMORY_REGION(block, bytes);
  return block;
}

void release(void* block, std::size_t bytes) noexcept {
  if (bytes > kLargestRecycled) return to_system(block, bytes);
  const int size = size_class(bytes);
  const std::size_t whole = kCacheLine << size;
  Spares& own = own_spares();
  if (own.bytes + whole > kMostKept) return to_system(block, whole);
  ASAN_POISON_MEMORY_REGION(block, whole);
  ASAN_UNPOISON_MEMORY_REGION(block, sizeof(Spare));
  own.heads[size] = ::new (block) Spare{own.heads[size]};
  own.bytes += whole;
}

}  // namespace john::detail
