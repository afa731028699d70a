// Checks of what the linear programs claim. They read the caller's rows, and nothing of the
// programs' scaling, bases or values.
#pragma once

#include <functional>

#include "polytope/plane.hpp"

namespace john::detail {

// A sum of multipliers times entries, or of a plane's terms, counts as zero if it is at most this
// share of its terms.
constexpr double kEvidenceTolerance = 1e-11;

// What multipliers prove, by weak duality: at every x, the sum of weight times slack over these
// sides is `gap`. So no side's slack exceeds gap / weight, and a negative gap leaves no point.
struct SlackIdentity {
  Buffer<Index> sides;
  Buffer<double> weights;
  double gap = 0;
  // How far the gap could be moved by rounding the rows and the bounds.
  double rounding = 0;
};

// From a multiplier for each row of A. `near` is a point about which the sums are taken, and
// bound(side) is a side's bound, or its row's level if that is known to be constant.
SlackIdentity check_multipliers(const System& system, const Buffer<DoubleDouble>& multipliers,
                                const PrecisePoint& near,
                                const std::function<DoubleDouble(Index)>& bound);

// Whether a direction nears no side, beyond cancellation_tolerance.
bool is_ray(const System& system, const VectorXd& direction);

struct Unbounded : NoEllipsoid {
  using NoEllipsoid::NoEllipsoid;
};

// Says that the polytope holds this `kind` of set, "ray" or "line", or only seems to if the check
// fails.
[[noreturn]] void throw_unbounded(const System& system, const char* kind,
                                  const VectorXd& direction);

// Whether the tight rows are constant in the plane.
bool keeps_tight_rows(const System& system, const Buffer<char>& is_tight, const Plane& plane,
                      Context& context);

// The row that a point misses by the greatest distance beyond rounding, or -1, and that distance.
struct Miss {
  Index row = -1;
  double distance = 0;
};
Miss greatest_miss(const System& system, const VectorXd& point, const VectorXd& extent);

}  // namespace john::detail
