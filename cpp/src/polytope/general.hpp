#pragma once

#include "john/fit.hpp"
#include "oracle/rows.hpp"

namespace john::detail {

// john::inscribed for bounds that are valid, but not symmetric.
Fit inside_polytope(const Rows& rows, const std::vector<double>& lower,
                    const std::vector<double>& upper, const Options& options);

}  // namespace john::detail
