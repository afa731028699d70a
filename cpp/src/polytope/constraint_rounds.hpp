// Rounds of the Newton method on a working set of constraints, each certified over all of them.
#pragma once

#include "certify/basis.hpp"
#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

struct Center {
  VectorXd point;
  // Of the uniform design on the rows a_i / slack_i.
  Basis basis;
};

// A point whose Newton decrement for the logarithmic barrier is below 1/2, which proves the
// polytope bounded. Throws InputError if it is empty, flat or unbounded, and says which.
Center analytic_center(const Halfspaces& polytope, Run& run);

// The ellipsoid center + radius * T^T ball, as it can be stored.
struct InnerEllipsoid {
  VectorXd center;
  Basis basis;
  // The share y h^2 / d of the rows that have one.
  SparseWeights design;
  // Slacks, and |T a| over them: the ellipsoid fits if `radius` times that is at most 1.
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

// The best candidate found. Throws InputError if the polytope is empty, flat or unbounded.
InnerEllipsoid inscribe_in_rounds(const Halfspaces& h, const Options& options, Run& run);

}  // namespace john::detail
