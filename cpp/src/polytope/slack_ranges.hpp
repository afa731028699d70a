// How far a polytope reaches from each of its sides.
#pragma once

#include "polytope/program.hpp"

namespace john::detail {

// For each side, the greatest slack that a point has shown, and the least upper bound that
// multipliers have proved. Slacks are in the program's units.
class SlackRanges {
 public:
  // `program` must outlive the object, and stand at a point of the polytope. `tolerance` is a
  // distance.
  SlackRanges(PolytopeProgram& program, double tolerance);

  // Fixes the variables of the sides that are tight, to within the rounding of the data. For each
  // other side it finds a point well clear of it, or else its range.
  void measure();
  // Throws InputError if the polytope holds a ray.
  void require_bounded();
  // Finds points that reach a fair part of the way across the polytope from every side.
  void spread_points();

  double seen(Index side) const { return seen_[side]; }
  double most(Index side) const { return most_[side]; }
  // The slack that the tolerance and rounding come to.
  double negligible(Index k) const { return negligible_[k]; }
  bool is_thin(Index side) const { return most_[side] <= negligible_[side / 2]; }
  // The smaller range of a variable's two sides.
  double room(Index k) const { return std::min({seen_[2 * k], seen_[2 * k + 1], kMostRoom}); }
  // The mean of the points found. It is inside every side whose variable is not fixed.
  Buffer<DoubleDouble> inside() const;
  // Whether multipliers have shown that every side that was fixed is tight.
  bool is_proved() const { return is_proved_; }

 private:
  bool is_fixed(Index side) const { return program_.simplex().is_fixed(side / 2); }
  void forget();
  void keep_point();
  // The sides that have not been seen beyond their goals.
  Buffer<Index> short_of(const Buffer<double>& goals) const;
  // Maximises the sum of these sides' slacks over their goals, each until it passes its goal.
  // Leaves those that never do, and returns what bounds them.
  SlackIdentity push(Buffer<Index>& sides, const Buffer<double>& goals);
  void fix_exactly_tight();
  bool is_within_rounding(const SlackIdentity& proof) const;
  // Returns whether it fixed a side that some earlier point is clear of.
  bool measure_thin();

  PolytopeProgram& program_;
  double tolerance_;
  // The first point, whose coordinates are about as small as the polytope allows.
  PrecisePoint near_;
  Buffer<double> negligible_;
  // By side: a slack that is far above what is negligible.
  Buffer<double> ample_;
  Buffer<double> seen_;
  Buffer<double> most_;
  Buffer<DoubleDouble> sum_;
  Index points_ = 0;
  bool is_proved_ = true;
};

}  // namespace john::detail
