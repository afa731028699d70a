// All that differs between operating systems, and what the processor says of itself.
#pragma once

#include <cstddef>
#include <new>

namespace john::platform {

enum class Vectors { portable, avx2, avx512 };

// The widest kernels that the processor has, and whose registers the system saves.
Vectors widest_vectors();

// Tells the processor that this is a turn of a busy wait.
void pause();

// The processors that the calling thread may run on.
int allowed_processors();

// Bytes: the least of physical memory and the process's own limits. Infinite if none is known.
double allowed_memory();

// A block that starts on a cache line, and is on huge pages if it is large and the system has them.
// It throws std::bad_alloc, and must be freed with the same size.
constexpr std::size_t kCacheLine = 64;
void* allocate(std::size_t bytes);
void deallocate(void* block, std::size_t bytes) noexcept;

#ifdef __MINGW32__

// A pointer for each thread, which is given to `close` as the thread ends.
class ThreadSlot {
 public:
  explicit ThreadSlot(void (*close)(void*));
  void* get() const;
  bool set(void* value) const;

 private:
  unsigned long index_;
};

// MinGW frees a thread's variables before it runs their destructors (GCC's bug 83562).
template <class T>
T* thread_own() noexcept {
  static const ThreadSlot slot([](void* value) { delete static_cast<T*>(value); });
  if (void* found = slot.get()) return static_cast<T*>(found);
  T* made = new (std::nothrow) T();
  if (slot.set(made)) return made;
  delete made;
  return nullptr;
}

#else

// The calling thread's own T, which is made at first use. It is null if there can be none, as when
// the thread is ending and has destroyed it.
//
// The model "initial-exec" would be a little quicker, but a library that uses it cannot be loaded
// once others have taken the few hundred bytes that glibc keeps for such variables.
template <class T>
T* thread_own() noexcept {
  thread_local T* current = nullptr;
  thread_local bool made = false;
  if (current != nullptr || made) return current;
  thread_local struct Holder {
    T value{};
    ~Holder() { current = nullptr; }
  } holder;
  made = true;
  return current = &holder.value;
}

#endif

}  // namespace john::platform
