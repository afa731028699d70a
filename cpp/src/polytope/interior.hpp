// A first point inside a polytope, or the reason why there is none.
#pragma once

#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// `hint` if that is inside. Throws a Defect if the polytope is empty or flat, or contains a line.
VectorXd interior_point(const Halfspaces& h, const VectorXd& hint, Run& run);

}  // namespace john::detail
