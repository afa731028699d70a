#pragma once

#include "john/geometry.hpp"
#include "runtime/context.hpp"

namespace john::detail {

// Writes Ellipsoid::principal_axes to d and d x d numbers.
void find_axes(const Ellipsoid& ellipsoid, double* radii, double* axes, Context& context);

// How far dependent coordinate k of a point is off a flat ellipsoid's plane, and the sum of the
// magnitudes of its terms. `point` has `stride` between its coordinates.
struct Departure {
  double size;
  double magnitude;
};
Departure departure(const Ellipsoid& ellipsoid, const double* point, Index stride, Index k);

}  // namespace john::detail
