// What it gains to exchange one run for each of many rows, and how that changes after an exchange.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

template <class Body>
JOHN_INLINE void with_merit(Merit merit, const Body& body) {
  if (merit == Merit::determinant) return body(Count<0>{});
  if (merit == Merit::trace) return body(Count<1>{});
  body(Count<2>{});
}

// One vector of rows' products with the directions of an exchange.
template <Merit kMerit>
struct Along {
  static constexpr int kDirections = kMerit == Merit::determinant ? 2 : 4;
  Vec on[4] = {};

  JOHN_INLINE Along(const double* images, Index row) {
    JOHN_UNROLL
    for (int c = 0; c < kDirections; ++c)
      on[c] = load(images + offset(row, kDirections) + c * kPanel);
  }
  JOHN_INLINE explicit Along(const double* numbers) {
    JOHN_UNROLL
    for (int c = 0; c < kDirections; ++c) on[c] = splat(numbers[c]);
  }

  JOHN_INLINE Vec first(const Along& other, Vec sum) const {
    return mul_add(on[0], other.on[0], mul_add(-on[1], other.on[1], sum));
  }
  JOHN_INLINE Vec second(const Along& other, Vec sum) const {
    if constexpr (kMerit == Merit::subset)
      return mul_add(on[2], other.on[2], mul_add(-on[3], other.on[3], sum));
    JOHN_UNROLL
    for (int c = 0; c < 4; ++c) sum = mul_add(on[c], other.on[c ^ 2], sum);
    return sum;
  }
};

inline void revise_forms(Merit merit, const double* images, Index rows, double* first,
                         double* second) {
  with_merit(merit, [&](auto kind) JOHN_LAMBDA {
    constexpr auto kMerit = static_cast<Merit>(decltype(kind)::kValue);
    for (Index row = 0; row < padded(rows); row += kLanes) {
      const Along<kMerit> g(images, row);
      store(first + row, g.first(g, load(first + row)));
      if constexpr (kMerit != Merit::determinant)
        store(second + row, g.second(g, load(second + row)));
    }
  });
}

inline double swap_gains(const Swaps& given, double* gains) {
  const Swaps s = given;
  Vec top{};
  with_merit(s.merit, [&](auto kind) JOHN_LAMBDA {
    constexpr auto kMerit = static_cast<Merit>(decltype(kind)::kValue);
    const Along<kMerit> f(s.run_images);
    const Vec rest = splat(1 - s.run_first);
    for (Index row = 0; row < padded(s.rows); row += kLanes) {
      Vec x = load(s.first_cross + row), y{};
      if constexpr (kMerit != Merit::determinant) y = load(s.second_cross + row);
      if (s.images != nullptr) {
        const Along<kMerit> g(s.images, row);
        store(s.first_cross + row, x = g.first(f, x));
        if constexpr (kMerit != Merit::determinant) store(s.second_cross + row, y = g.second(f, y));
      }
      const Vec grown = load(s.first + row) + 1, ratio = mul_add(grown, rest, x * x);
      Vec above = ratio, below = splat(1);
      if constexpr (kMerit == Merit::trace) {
        above = ratio * s.trace;
        below = mul_add(grown, splat(s.run_second), above) -
                mul_add(rest, load(s.second + row), 2 * x * y);
      } else if constexpr (kMerit == Merit::subset) {
        below = mul_add(load(s.second + row) + 1, splat(1 - s.run_second), y * y);
      }
      if constexpr (kMerit != Merit::determinant) above = below > 0 ? above / below : Vec{};
      const Vec gain = ratio > s.least_ratio ? above : Vec{};
      store(gains + row, gain);
      top = larger(gain, top);
    }
  });
  return greatest(top);
}

}  // namespace john::kernels::JOHN_TARGET
