#pragma once

#include "phases/iterate.hpp"

namespace john::detail {

// One iteration of p_i <- p_i v_i / d. It never lowers log det, and puts weights on the right scale
// at once when the rows' lengths differ widely. Returns false if rounding made it singular.
bool multiplicative_step(Iterate& iterate, Run& run);

}  // namespace john::detail
