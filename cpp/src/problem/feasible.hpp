// The weights that a design may have: 0 <= p <= caps, sum p = mass, and lower <= N^T p <= upper.
#pragma once

#include "linalg/panels.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

// The best that weights within their caps can make of some scores: the highest are filled first.
struct Fill {
  // The score of the last to get any weight. It is minus infinity if the caps hold too little.
  double threshold;
  double total;
};

struct Feasible {
  // One per unit, or one for all. They may be infinite.
  Buffer<double> caps = Buffer<double>(1, kInfinity);
  // One row per unit and one column per constraint, with no entry beyond 1.
  Panels normals = {};
  // Each lower bound is finite.
  Buffer<double> lower = {};
  Buffer<double> upper = {};
  double mass = 1;

  double cap(Index unit) const { return caps[caps.size() > 1 ? unit : 0]; }
  bool is_capped() const { return caps.size() > 1 || caps[0] < kInfinity; }
  Index constraints() const { return length(lower); }
  // About how many of so many units must have weight.
  Index least_support(Index units) const;

  Feasible select(const Buffer<Index>& units) const;

  // With multipliers y for the constraints, a unit's reduced score is its score less its entry of
  // N y. No feasible design scores more than the Fill of the reduced scores plus `allowance`, which
  // is the most that y^T N^T p can be, with the rounding that y brings to both.
  void reduce(Buffer<double>& scores, const Buffer<double>& multipliers) const;
  double allowance(const Buffer<double>& multipliers) const;
  // Sets those to zero whose allowance would be infinite.
  Buffer<double> admissible(Buffer<double> multipliers) const;

  // Of `count` scores: those of the listed units, or without a list those of the first.
  Fill fill(const double* scores, const Index* units, Index count) const;
  // The whole bound, from the scores of all units.
  double best_total(Buffer<double> scores, Index units, const Buffer<double>& multipliers) const;

  // Replaces the first `size` entries by the nearest within the caps that have the mass.
  void project(Buffer<double>& x, Index size) const;
  // Shares what rounding has left of the mass among the weights that are at no bound.
  void balance(Buffer<double>& weights, Index size) const;
  // Entry j of N^T p, and by how much it is beyond a bound, with its sign.
  double load(const Buffer<double>& weights, Index j) const;
  double excess(const Buffer<double>& weights, Index j) const {
    const double sum = load(weights, j);
    return sum - std::clamp(sum, lower[j], upper[j]);
  }
  // The greatest of those, and of the errors in the sum and the caps, for so many weights.
  double violation(const Buffer<double>& weights, Index size) const;
};

// Caps that fall short of the mass by this share are taken to hold it, as k caps of 1 / k should.
constexpr double kCapsRounding = 16 * kRoundoff;

}  // namespace john::detail
