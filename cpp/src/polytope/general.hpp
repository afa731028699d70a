#pragma once

#include "input/rows.hpp"
#include "john/fit.hpp"

namespace john::detail {

// john::inscribed for bounds that are valid, but not symmetric.
Fit inside_polytope(const Rows& rows, const std::vector<double>& lower,
                    const std::vector<double>& upper, const Options& options);

}  // namespace john::detail
