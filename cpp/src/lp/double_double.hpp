// Numbers of 106 bits, as sums of two doubles (Dekker, "A Floating-Point Technique for Extending
// the Available Precision").
#pragma once

#include "runtime/numeric.hpp"

namespace john::detail {

struct DoubleDouble {
  double high = 0;
  double low = 0;

  DoubleDouble() = default;
  DoubleDouble(double x) : high(x) {}  // NOLINT(*-explicit-*)
  // From a sum and its correction.
  DoubleDouble(double sum, double correction)
      : high(sum + correction), low(correction - (high - sum)) {}

  bool is_zero() const { return high == 0; }
  double size() const { return std::abs(high); }
  // Times a power of two, or its negative.
  DoubleDouble scaled(double power) const {
    DoubleDouble x = high * power;
    x.low = low * power;
    return x;
  }
};

// What is left when a sum cancels to this share of its terms is rounding error, and becomes zero.
constexpr double kDoubleDoubleNoise = 1e-27;

inline DoubleDouble operator-(const DoubleDouble& x) { return x.scaled(-1); }

inline DoubleDouble operator+(const DoubleDouble& x, const DoubleDouble& y) {
  double high = x.high, low = x.low + y.low;
  add_compensated(y.high, high, low);
  if (std::abs(high + low) <= kDoubleDoubleNoise * x.size()) return {};
  return {high, low};
}
inline DoubleDouble operator-(const DoubleDouble& x, const DoubleDouble& y) { return x + -y; }

inline DoubleDouble operator*(const DoubleDouble& x, const DoubleDouble& y) {
  const double product = x.high * y.high;
  return {product, product_error(x.high, y.high) + (x.high * y.low + x.low * y.high)};
}

inline DoubleDouble operator/(const DoubleDouble& x, const DoubleDouble& y) {
  const double first = x.high / y.high;
  const DoubleDouble taken = y * first;
  return {first, ((x.high - taken.high) + (x.low - taken.low)) / y.high};
}

inline bool operator<(const DoubleDouble& x, const DoubleDouble& y) {
  return x.high < y.high || (x.high == y.high && x.low < y.low);
}
inline bool operator==(const DoubleDouble& x, const DoubleDouble& y) {
  return x.high == y.high && x.low == y.low;
}

}  // namespace john::detail
