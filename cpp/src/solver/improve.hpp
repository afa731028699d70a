// Solves the problem on a working set, with whichever phase should get there with the least work.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// Gives the rows of a first working set their weights. Returns false if they are singular.
bool start_cold(WorkingSet& working, Run& run);

struct Goal {
  double tolerance;
  // Whether the support is right but for a few rows, as after a small change to a solved problem.
  bool face_known = false;
};

// Lowers the gap to the tolerance, unless a limit or rounding noise comes first.
void improve(WorkingSet& working, Goal goal, Run& run);

}  // namespace john::detail
