// A polytope as A x <= b in the coordinates of the plane of its equalities.
#pragma once

#include "polytope/plane.hpp"

namespace john::detail {

struct Halfspaces {
  RowMatrix a;
  VectorXd b;
  // Of the system. They ascend.
  Buffer<Index> sides;

  Index count() const { return a.rows(); }
  // b - A x, in twice the precision.
  VectorXd slacks(const VectorXd& x, Context& context) const {
    return exact_residuals(a, x, b, context);
  }
  // How far rounding x could move each slack.
  VectorXd noise(const VectorXd& x) const;
  // Whether x is inside by more than that.
  bool holds(const VectorXd& x, Context& context) const;
  Halfspaces select(const Buffer<Index>& places) const;
};

// The inequalities in the plane's coordinates, less those that are constant there. It marks in
// `is_tight` the constant rows that are within `tolerance` of a bound, and throws a Defect if one
// is beyond a bound by more than rounding and `tolerance`.
Halfspaces restrict_to(const Plane& plane, const System& system, Buffer<char>& is_tight,
                       double tolerance, Context& context);

// The places of the sides that remain once parallel ones are merged, and those are dropped that the
// bounds on single coordinates imply.
Buffer<Index> presolve(const Halfspaces& h, Context& context);

}  // namespace john::detail
