// The plane of a flat ellipsoid.
#pragma once

#include "john/geometry.hpp"

namespace john::detail {

// How far one dependent coordinate of a point is off the plane.
struct Departure {
  double size;
  // The sum of the magnitudes of its terms, to which its rounding error is proportional.
  double magnitude;
};

// `point` has `stride` between its coordinates, and k < d - rank.
Departure departure(const Ellipsoid& ellipsoid, const double* point, Index stride, Index k);

}  // namespace john::detail
