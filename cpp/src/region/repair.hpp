// Ways back into a region. Each returns whether it got there.
#pragma once

#include "region/domain.hpp"
#include "runtime/draws.hpp"

namespace john::detail {

// After one axis has moved, moves a few others, chosen at random. If that does not do and the moved
// one is continuous, it goes back as far as it must.
bool repair(const Domain& domain, double* z, Index moved, Draws& draws);

// To the nearest point, along the continuous axes.
bool project(const Domain& domain, double* z);

// Rounds the continuous settings. Rules that were tight stay so, at the cost of some digits.
bool tidy(const Domain& domain, double* z);

}  // namespace john::detail
