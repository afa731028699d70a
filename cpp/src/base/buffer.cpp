#include "base/buffer.hpp"

#include <array>
#include <cstdlib>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace john::detail {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{1} << 21;

// Blocks of 64 bytes to 8 MiB are recycled, and a thread keeps at most 16 MiB of them. The
// sanitizers see overruns only if every block comes from the system with its true size.
constexpr int kSizeClasses = 18;
constexpr std::size_t kMostKept = std::size_t{16} << 20;
#ifdef JOHN_SANITIZE
constexpr std::size_t kLargestRecycled = 0;
#else
constexpr std::size_t kLargestRecycled = kCacheLine << (kSizeClasses - 1);
#endif

int size_class(std::size_t bytes) {
  return bytes <= kCacheLine ? 0 : 64 - __builtin_clzll((bytes - 1) / kCacheLine);
}

void* from_system(std::size_t bytes) {
  void* block = nullptr;
  const bool huge = bytes >= kHugePage;
  if (posix_memalign(&block, huge ? kHugePage : kCacheLine, bytes) != 0) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  // Faulting in small pages would cost as much as the pass that fills them.
  if (huge) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

struct Spare {
  Spare* next;
};

struct Spares {
  std::array<Spare*, kSizeClasses> heads{};
  std::size_t bytes = 0;

  ~Spares() {
    for (Spare*& head : heads) {
      while (head != nullptr) std::free(std::exchange(head, head->next));
    }
    bytes = kMostKept;  // Blocks that outlive the thread's list go back to the system.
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
    thread_local Spares spares;
    current = &spares;
  }
  return *current;
}

}  // namespace

void* acquire(std::size_t bytes) {
  if (bytes > kLargestRecycled) return from_system(bytes);
  const int size = size_class(bytes);
  Spares& own = own_spares();
  Spare*& head = own.heads[size];
  if (head == nullptr) return from_system(kCacheLine << size);
  own.bytes -= kCacheLine << size;
  return std::exchange(head, head->next);
}

void release(void* block, std::size_t bytes) noexcept {
  Spares& own = own_spares();
  if (bytes > kLargestRecycled || own.bytes + 2 * bytes > kMostKept) return std::free(block);
  const int size = size_class(bytes);
  own.heads[size] = ::new (block) Spare{own.heads[size]};
  own.bytes += kCacheLine << size;
}

}  // namespace john::detail
