// The default method for a few short rows, where a round's bookkeeping would outweigh its
// arithmetic. The number of columns is a constant, so the matrices stay in registers.
#pragma once

#include "solver/outcome.hpp"

namespace john::detail {

bool is_small(const Rows& all);

// Fills in the outcome, if the input is well conditioned and the accuracy is reached in plain
// arithmetic. Otherwise it returns false, and leaves any design that it has found to start from.
bool solve_small(const Rows& all, double eps, Run& run, Outcome& outcome);

}  // namespace john::detail
