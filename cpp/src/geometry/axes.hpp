#pragma once

#include "john/geometry.hpp"
#include "runtime/context.hpp"

namespace john::detail {

// Writes Ellipsoid::principal_axes to d and d x d numbers.
void find_axes(const Ellipsoid& ellipsoid, double* radii, double* axes, Context& context);

}  // namespace john::detail
