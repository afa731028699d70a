// Floating-point constants, and sums that lose nothing.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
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

// x rounded to 26 bits, so that products of such halves are exact.
inline double upper_half(double x) {
  constexpr std::uint64_t kUnit = std::uint64_t{1} << 27;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof x);
  bits = (bits + kUnit / 2) & ~(kUnit - 1);
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

// a b less its rounded value, by Dekker's method. MinGW's std::fma is not exact enough for it.
inline double product_error(double a, double b) {
  const double a1 = upper_half(a), a2 = a - a1, b1 = upper_half(b), b2 = b - b1;
  return ((a1 * b1 - a * b) + a1 * b2 + a2 * b1) + a2 * b2;
}

// high + low += a b.
inline void add_product(double a, double b, double& high, double& low) {
  add_compensated(a * b, high, low);
  low += product_error(a, b);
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
