// A first point inside a polytope.
#pragma once

#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// `hint` if that is inside. Throws a Defect if the polytope seems empty or flat, or to hold a line.
VectorXd interior_point(const Halfspaces& h, const VectorXd& hint, Run& run);

}  // namespace john::detail
