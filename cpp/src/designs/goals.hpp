// A caller's goal, checked and turned into a problem.
#pragma once

#include "designs/candidates.hpp"
#include "john/criteria.hpp"

namespace john::detail {

// For so many rows and columns. The default target of I is left to the caller. A target is accurate
// enough for this eps. Throws InputError if the goal is not valid, or its limits plainly
// infeasible.
Problem problem_of(const DesignGoal& goal, Index rows, Index cols, double eps, Context& context);
// The same with the default target, from the candidates.
Problem problem_of(const DesignGoal& goal, const Candidates& candidates, double eps,
                   Context& context);

inline bool has_default_target(const DesignGoal& goal) {
  return goal.criterion == Optimality::I && !goal.target;
}
// The relative error that a target may have.
inline double target_resolution(double eps) { return eps / 10; }

// Throws InputError unless the span holds all that the problem is about. `prior_name` is what the
// message calls the problem's prior.
void require_estimable(const Candidates& candidates, const Problem& problem, const Span& span,
                       Context& context, const std::string& prior_name = "prior");

// Throws InputError, and names the limit, if a design is beyond one by more than its rounding.
void require_within_limits(const DesignGoal& goal, const SparseWeights& design);

// optimal_design, for candidates whose variance weights are read in place.
CertifiedDesign design_for(const Candidates& candidates, const DesignGoal& goal,
                           const Options& options);

// A caller's weights, scaled to sum to 1.
SparseWeights design_on_units(const Weights& weights, const Problem& problem, Index rows);

}  // namespace john::detail
