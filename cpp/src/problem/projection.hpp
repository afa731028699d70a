#pragma once

#include "problem/feasible.hpp"

namespace john::detail {

// Replaces padded x by the nearest feasible weights, and the multipliers by those that show it: the
// weights are the nearest to x - N y within the caps. They start from those given. Returns false if
// Newton's method on the multipliers does not settle.
bool project_onto_feasible(const Feasible& feasible, Buffer<double>& x, Index size,
                           Buffer<double>& multipliers, Context& context);

}  // namespace john::detail
