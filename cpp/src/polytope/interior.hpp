// A first point inside a polytope.
#pragma once

#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// Throws a Defect if the polytope seems to hold a line.
void require_full_rank(const Halfspaces& h, Context& context);

// `hint` if that is inside. Throws a Defect if the polytope seems empty or flat.
VectorXd interior_point(const Halfspaces& h, const VectorXd& hint, Run& run);

}  // namespace john::detail
