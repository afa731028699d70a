// The steps of the default method. Each advances a working set until its gap is within `tolerance`.
#pragma once

#include <functional>

#include "steps/restricted.hpp"

namespace john::detail {

// The volumetric start of Kumar and Yildirim, "Minimum-Volume Enclosing Ellipsoids and Core Sets":
// equal weight on d rows, each extremal along a direction orthogonal to the rows before it. Here
// the direction is the longest residual, so no random choice is needed. Returns padded weights.
Buffer<double> volumetric_weights(const Panels& rows, Context& context);

// Titterington's p_i <- p_i v_i / d. It never lowers log det, and puts weights on the right scale
// at once when the rows' lengths differ widely. The result is yet to be scaled to sum to 1.
Buffer<double> multiplied_weights(const Point& point);
// Moves there. Returns false if rounding made it singular.
bool multiplicative_step(const Panels& rows, Point& point, Run& run);

// Projected gradient steps with the step lengths of Barzilai and Borwein and a non-monotone line
// search (Birgin, Martinez and Raydan, "Nonmonotone Spectral Projected Gradient Methods on Convex
// Sets"). One step moves every weight for the price of two matrix products, and needs no Hessian.
//
// Rows that fall well behind are dropped from the working set. It stalls when, at the rate
// observed, reaching `tolerance` would take more work than `alternative()`.
Reason gradient_steps(WorkingSet& working, double tolerance,
                      const std::function<Work()>& alternative, Run& run);

// The same steps within limits, on groups, or for a subset, from an evaluated point and admissible
// multipliers. They stop once they have spent a share of alternative(the units at no bound).
void restricted_gradient_steps(const Restricted& problem, Point& point, Buffer<double>& multipliers,
                               double tolerance, const std::function<Work(Index)>& alternative,
                               Run& run);

// A Newton step on the support by conjugate gradients, for D-optimality. Each of their iterations
// is a query, and about `products` are allowed. They are not slowed by a few extreme
// eigenvalues. Returns false, and stays, if the step would lose.
bool conjugate_step(WorkingSet& working, double tolerance, Index products, Run& run);

// The facial Newton step, on a face that is allowed to change. Violators join the face before each
// step, and a weight that reaches zero within it is pinned there, so zeros are exact. It stalls if
// it has spent `budget` work, if the Hessian does not fit in memory, or at rounding noise.
Reason active_newton(WorkingSet& working, double tolerance, Work budget, Run& run);

// The rows that primal-dual steps work on.
struct InteriorRows {
  // Only so many of the highest scorers are taken, with the support among them if that is fewer.
  Index most;
  // Whether those that prove distant leave on the way.
  bool may_leave = true;
};

struct InteriorResult {
  Reason reason;
  // If the point has moved, its weights with zeros for those that are small beside their slack.
  // That may raise the gap a little, and the facial step is meant to follow.
  Buffer<double> shed = {};
};

// Primal-dual Newton steps on v + z = level with p z -> 0. Their number hardly depends on how many
// rows almost touch, so they serve while the face is in doubt. It stalls if the system does not fit
// in memory, or at rounding noise.
InteriorResult primal_dual(WorkingSet& working, double tolerance, InteriorRows rows, Run& run);

// The work of one such step. It is infinite if the system does not fit in memory.
Work primal_dual_step_work(Index rows, Index cols, Run& run);

}  // namespace john::detail
