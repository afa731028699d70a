#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// Primal-dual Newton steps with Mehrotra's predictor and corrector, on v + z = d with p z -> 0.
// Their number hardly depends on how many rows almost touch, so they serve while the face is in
// doubt. At the end, weights that are small beside their slack z are set to zero; that may raise
// the gap a little, and the facial step is meant to follow.
//
// It stalls if the Hessian does not fit in memory, or at rounding noise.
Exit primal_dual(WorkingSet& working, double tolerance, Run& run);

}  // namespace john::detail
