// Floating-point constants, and sums that lose nothing.
#pragma once

#include <cmath>
#include <limits>

#include "runtime/buffer.hpp"

namespace john::detail {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kRoundoff = std::numeric_limits<double>::epsilon() / 2;
constexpr double kFloatRoundoff = std::numeric_limits<float>::epsilon() / 2;
// Multiplicative steps shrink weights geometrically. They stop here, as subnormal numbers are slow.
constexpr double kNegligibleWeight = 1e-200;

// high + low += term, by Knuth's error-free sum.
inline void add_compensated(double term, double& high, double& low) {
  const double sum = high + term, taken = sum - high;
  low += (high - (sum - taken)) + (term - taken);
  high = sum;
}

// high + low += a b, likewise.
inline void add_product(double a, double b, double& high, double& low) {
  const double product = a * b;
  add_compensated(product, high, low);
  low += std::fma(a, b, -product);
}

inline double accurate_sum(const Buffer<double>& terms) {
  double high = 0, low = 0;
  for (const double term : terms) add_compensated(term, high, low);
  return high + low;
}

inline void normalise(Buffer<double>& weights) {
  const double total = accurate_sum(weights);
  for (double& weight : weights) weight /= total;
}

}  // namespace john::detail
