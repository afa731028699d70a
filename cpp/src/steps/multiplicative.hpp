// The fixed-point iteration p_i <- p_i v_i / d of Titterington, and of Cohen, Cousins, Lee and
// Yang.
#pragma once

#include "john/scores.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// One step. It never lowers log det, and puts weights on the right scale at once when the rows'
// lengths differ widely. Returns false if rounding made it singular.
bool multiplicative_step(const Panels& rows, Point& point, Run& run);

// Steps until the last iterate is within `tolerance`. It stalls once nothing improves.
Exit multiplicative(const Panels& rows, Point& point, double tolerance, Run& run);

// Steps until the average of the iterates, the first included, is within `tolerance`, and leaves
// that average. Each iterate is an iteration. The queries that test it go to the phase "certify".
Exit averaged(const Panels& rows, Point& point, double tolerance, Run& run);

// The same with a fresh sketch at each step. The average is tested exactly, but only each time the
// count has grown by a quarter. Its gap cannot fall much below 1 / size, so it stalls there.
Exit averaged_with_sketch(const Panels& rows, Point& point, double tolerance, Sketch sketch,
                          Run& run);

}  // namespace john::detail
