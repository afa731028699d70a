// The public result of a problem.
#pragma once

#include "john/criteria.hpp"
#include "solver/outcome.hpp"

namespace john::detail {

// The outcome must have a proof, unless the problem is plain.
CertifiedDesign certified_design(const Rows& all, const Problem& problem, const DesignGoal& goal,
                                 Outcome outcome, Run& run);

}  // namespace john::detail
