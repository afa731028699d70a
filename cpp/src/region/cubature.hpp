// Exact means of polynomials over a region's tied axes, where those are few.
#pragma once

#include "region/sampler.hpp"

namespace john::detail {

// Points and weights, some of them negative, that are exact up to this total degree in the tied
// continuous axes. The other axes are at zero. Nothing if it would take more than `most` points, or
// the region is flatter than its equalities say.
std::optional<WeightedPoints> cubature(const Domain& domain, Index degree, Index most,
                                       Context& context);

}  // namespace john::detail
