#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// The facial Newton step, on a face that is allowed to change. Violators join the face before each
// step, and a weight that reaches zero within it is pinned there, so zeros are exact.
//
// It stalls if the face changes too much, if the Hessian does not fit in memory, or at rounding
// noise.
Exit active_newton(WorkingSet& working, double tolerance, Run& run);

}  // namespace john::detail
