// The length of a projected gradient step.
#pragma once

#include <array>

#include "steps/working_set.hpp"

namespace john::detail {

// The last few values of a sequence.
template <int kLength>
class Recent {
 public:
  explicit Recent(double first) { values_.fill(first); }
  void push(double value) { values_[pushed_++ % kLength] = value; }
  double least() const { return *std::min_element(values_.begin(), values_.end()); }
  double oldest() const { return values_[pushed_ % kLength]; }

 private:
  std::array<double, kLength> values_;
  Index pushed_ = 0;
};

// Alternates between the long and the short Barzilai-Borwein step (Frassoldati, Zanni and
// Zanghirati, "New Adaptive Stepsize Selections in Gradient Methods").
class StepLength {
 public:
  explicit StepLength(double curvature) : unit_(1 / curvature), short_steps_(kInfinity) {}

  double first() const { return unit_; }

  // is_below_cap(i, weight) says whether a weight may still grow.
  template <class IsBelowCap>
  double after(const Point& before, const Point& now, const IsBelowCap& is_below_cap) {
    double ss = 0, sy = 0, yy = 0, y_sum = 0, moved = 0;
    for (Index i = 0; i < length(now.weights); ++i) {
      const double s = now.weights[i] - before.weights[i];
      const double free = now.weights[i] > 0 && before.weights[i] > 0 &&
                                  is_below_cap(i, std::max(now.weights[i], before.weights[i]))
                              ? 1
                              : 0;
      const double y = before.scores[i] - now.scores[i];
      ss += s * s;
      sy += s * y;
      yy += free * y * y;
      y_sum += free * y;
      moved += free;
    }
    yy -= y_sum * y_sum / std::max(moved, 1.0);
    if (!(sy > 0 && yy > 0)) return unit_;
    const double long_step = ss / sy, short_step = sy / yy;
    short_steps_.push(short_step);
    // The steps agree when the move is near an eigenvector. Noise could make either any size.
    constexpr double kAligned = 0.7, kRange = 1e6;
    const double step = short_step < kAligned * long_step ? short_steps_.least() : long_step;
    return std::clamp(step, unit_ / kRange, unit_ * kRange);
  }

 private:
  double unit_;
  Recent<3> short_steps_;
};

}  // namespace john::detail
