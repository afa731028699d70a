// Aligned, recycled memory. A thread that solves many small problems reuses the same blocks, so
// code can declare its temporaries where it needs them and still not reach the system allocator.
#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

#include "john/matrix_view.hpp"

namespace john::detail {

void* acquire(std::size_t bytes);
void release(void* block, std::size_t bytes) noexcept;

template <class T>
struct Recycling {
  using value_type = T;

  Recycling() = default;
  template <class U>
  explicit Recycling(const Recycling<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(acquire(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) noexcept {
    release(static_cast<void*>(block), count * sizeof(T));
  }

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const Recycling& /*other*/) const { return true; }
  bool operator!=(const Recycling& /*other*/) const { return false; }
};

// Unlike std::vector, Buffer<double>(n) leaves its entries unset.
template <class T>
using Buffer = std::vector<T, Recycling<T>>;

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

}  // namespace john::detail
