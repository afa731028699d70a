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

// What a caller knows of the answer. Either may be empty.
struct Hints {
  VectorXd point;
  // For each side, the weight of its row.
  VectorXd weights;
};

// The best candidate found. Throws a Defect if there is none to find.
InnerEllipsoid inscribe_in_rounds(const Halfspaces& h, const Hints& hints, double eps, Run& run);

// Until there is a point inside, there is nothing to return, so the time limit is stretched by
// this.
constexpr double kSecondsOfGrace = 0.25;

[[noreturn]] void throw_too_late();

// Does a part of that start, unless it is still too late.
void start_in_time(Run& run, const std::function<void()>& part);

}  // namespace john::detail
