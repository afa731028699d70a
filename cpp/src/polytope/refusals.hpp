// Refusing a polytope that is empty, or flat where it may not be.
#pragma once

#include "polytope/defect.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// Throws NoEllipsoid if a tight row is an inequality that the stated equalities leave free to vary.
void refuse_implied_equalities(const System& system, const Buffer<char>& is_tight,
                               Context& context);

// Throws NoEllipsoid if the sides that a defect blames prove it, with the equalities and the bounds
// on x. `start` is a point near them, and bounds may conflict by the distance `allowance`.
void refuse_by_blamed_sides(const System& system, const Defect& defect, const VectorXd& start,
                            double allowance, Run& run);

}  // namespace john::detail
