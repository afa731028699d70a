#pragma once

#include "certify/basis.hpp"
#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

struct Center {
  VectorXd point;
  // Of the uniform design on the rows a_i / slack_i.
  Basis basis;
};

// A point whose Newton decrement for the logarithmic barrier is below 1/2, which proves the
// polytope bounded. Throws InputError if it is empty, flat or unbounded, and says which.
Center analytic_center(const Halfspaces& polytope, Run& run);

}  // namespace john::detail
