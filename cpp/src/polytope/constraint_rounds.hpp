// Rounds of the Newton method on a working set of constraints, each certified over all of them.
#pragma once

#include "certify/basis.hpp"
#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// The ellipsoid center + radius * T^T ball, as it can be stored.
struct InnerEllipsoid {
  VectorXd center;
  Basis basis;
  // The share y h^2 / d of the rows that have one.
  SparseWeights design;
  // Slacks, and |T a| over them: the ellipsoid fits if `radius` times that is at most 1, but for
  // rounding.
  VectorXd slacks;
  VectorXd crowding;
  double radius = 0;
  // The optimum has no more volume than this radius would give.
  double ceiling = kInfinity;
  // The accuracy of the centre and the weights, before the centre and the shape were rounded.
  double eps = kInfinity;
  // The radius that the working rows alone would allow, and whether the others allow about as much.
  double working_radius = kInfinity;
  bool complete = false;
};

// Fills in the slacks, the crowding and the radius. Returns false if the centre is outside.
bool measure(const Halfspaces& h, InnerEllipsoid& c, Context& context);

// Newton's method from a balanced ellipsoid. Returns the best of that and what it finds.
InnerEllipsoid refine(const Halfspaces& h, InnerEllipsoid best, double eps, Run& run);

}  // namespace john::detail
