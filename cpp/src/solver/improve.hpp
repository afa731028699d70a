// Solves the problem on a working set, with whichever phase should get there with the least work.
#pragma once

#include "phases/iterate.hpp"

namespace john::detail {

// Gives the rows of a first working set their weights. Returns false if they are singular.
bool start_cold(Iterate& iterate, Run& run);

// Lowers the gap to `tolerance`, unless a limit or rounding noise comes first.
void improve(Iterate& iterate, double tolerance, Run& run);

}  // namespace john::detail
