// The solutions of a polytope's equalities.
#pragma once

#include "polytope/system.hpp"

namespace john::detail {

// x[order[rank + k]] = offset[k] + combination.row(k) x[free], where the free coordinates are the
// first `rank` of the order.
struct Plane {
  Buffer<Index> order;
  RowMatrix combination;
  VectorXd offset;

  Index rank() const { return combination.cols(); }
  Index dimension() const { return length(order); }
  // All coordinates of a point, in twice the precision, and of a direction.
  VectorXd lift(const VectorXd& free, Context& context) const;
  VectorXd lift_direction(const VectorXd& free) const;
};

// A sum is zero if it is at most this share of its terms. Data that was computed, or printed,
// agrees with itself only to some hundred roundings.
double cancellation_tolerance(Index cols);

// Eliminates the rows whose bounds are equal, and keeps them sparse until then. Throws InputError
// if they contradict each other by more than rounding and `tolerance`.
Plane solve_equalities(const System& system, double tolerance, Context& context);

// b - A x, in twice the precision.
VectorXd exact_residuals(const RowMatrix& a, const VectorXd& x, const VectorXd& b,
                         Context& context);

}  // namespace john::detail
