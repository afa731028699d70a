// A polytope's dimension, by linear programs: the sides that are equalities, and a point inside
// the others.
#pragma once

#include "polytope/slack_ranges.hpp"

namespace john::detail {

class RelativeInterior {
 public:
  // Sides within the distance `flat` of every point may become equalities, and bounds that conflict
  // may move by the distance `allowance`. `start` is empty, or a point near the polytope. Throws
  // InputError if the polytope is empty, or is found to be unbounded. `system` and `run` must
  // outlive the object.
  RelativeInterior(const System& system, double flat, double allowance, const VectorXd& start,
                   Run& run);

  // Throws InputError unless the polytope is bounded. The point moves farther inside.
  void require_bounded() {
    ranges_.require_bounded();
    ranges_.spread_points();
  }

  // For a polytope in which no ellipsoid could be stored. The first call flattens trace fluxes too.
  // Later ones make equalities, without proof, of the sides that rounding would hide first. Returns
  // false if none is left.
  bool flatten_thinnest();

  // For all rows of the system.
  Buffer<char> tight_rows() const { return program_.fixed_rows(); }
  // The plane of those, whose origin is inside the other sides.
  Plane plane();
  // Whether every decision so far has evidence that holds for the caller's rows.
  bool is_proved() const { return is_proved_ && ranges_.is_proved(); }

 private:
  void settle();
  Buffer<double> coordinate_ranges();

  PolytopeProgram program_;
  SlackRanges ranges_;
  bool flattens_;
  bool keeps_traces_ = true;
  bool is_proved_ = true;
};

}  // namespace john::detail
