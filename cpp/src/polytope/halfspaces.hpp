// A polytope as A x <= b within the plane of its equalities.
#pragma once

#include "polytope/plane.hpp"

namespace john::detail {

struct Halfspaces {
  RowMatrix a;
  VectorXd b;
  // Of the system, where row i's upper side is 2 i and its lower one 2 i + 1. They ascend.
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

// The inequalities in the free coordinates, less those that are constant there. Throws InputError
// if one of those is violated by more than rounding and `tolerance`.
Halfspaces restrict_to(const Plane& plane, const System& system, double tolerance,
                       Context& context);

// The places of the sides that remain once parallel ones are merged, and those are dropped that the
// bounds on single coordinates imply.
Buffer<Index> presolve(const Halfspaces& h, Context& context);

// What shows that there is no largest ellipsoid. The entry point puts it in the caller's terms.
struct Defect : std::exception {
  enum class Kind { empty, flat, thin, line, ray };

  Defect(Kind what, Buffer<Index> culprits, VectorXd way = {})
      : kind(what), sides(std::move(culprits)), direction(std::move(way)) {}

  Kind kind;
  Buffer<Index> sides;
  VectorXd direction;
};

}  // namespace john::detail
