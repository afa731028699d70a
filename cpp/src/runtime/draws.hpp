// Random numbers that are the same with every standard library, whose distributions are not.
#pragma once

#include <random>

#include "runtime/buffer.hpp"

namespace john::detail {

class Draws {
 public:
  explicit Draws(std::uint64_t seed) : generator_(seed) {}

  Index below(Index count) {
    return static_cast<Index>(generator_() % static_cast<std::uint64_t>(count));
  }
  // Between 0 and 1, and neither.
  double share() { return (static_cast<double>(generator_() >> 12) + 0.5) * 0x1p-52; }

  template <class Container>
  void shuffle(Container& items) {
    for (Index k = length(items) - 1; k > 0; --k) std::swap(items[k], items[below(k + 1)]);
  }

 private:
  std::mt19937_64 generator_;
};

}  // namespace john::detail
