// The accelerated facial phase of the paper, and plain projected gradient.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

struct Schedule {
  // The step is 1 / smoothness. If that is 0, it is found by backtracking.
  double smoothness = 0;
  // The iterations in a cycle, whose end alone is tested. A cycle of 1 is plain projected gradient.
  // If it is 0, a cycle ends when momentum points uphill, and every design on the way is tested.
  Index cycle = 0;
};

// FISTA (Beck and Teboulle) on the simplex of the point's support, at one query per iteration.
// Leaves the smoothness that it ended with in `schedule`.
Exit restarted_fista(const Panels& rows, Point& point, double tolerance, Schedule& schedule,
                     Run& run);

}  // namespace john::detail
