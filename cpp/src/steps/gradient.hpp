#pragma once

#include <functional>

#include "steps/working_set.hpp"

namespace john::detail {

// Projected gradient steps with the step lengths of Barzilai and Borwein and a non-monotone line
// search (Birgin, Martinez and Raydan, "Nonmonotone Spectral Projected Gradient Methods on Convex
// Sets"). One step moves every weight for the price of two matrix products, and needs no Hessian.
//
// Rows that fall well behind are dropped from the working. It stalls when, at the rate observed,
// reaching `tolerance` would take more work than `alternative()`.
Exit gradient_steps(WorkingSet& working, double tolerance, const std::function<Work()>& alternative,
                    Run& run);

}  // namespace john::detail
