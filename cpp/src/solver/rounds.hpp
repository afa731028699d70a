// The default method: solve on a working set, certify over all rows, add the violators, repeat.
#pragma once

#include "solver/outcome.hpp"

namespace john::detail {

Outcome solve_in_rounds(const Rows& all, const Options& options, Run& run,
                        const SpanCheck& check = {});

}  // namespace john::detail
