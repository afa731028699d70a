#pragma once

#include "john/geometry.hpp"
#include "linalg/panels.hpp"
#include "runtime/context.hpp"

namespace john::detail {

Panels factor_of(const Ellipsoid& ellipsoid);
// Throws InputError unless the points have this many coordinates.
void require_width(const MatrixView& points, Index cols);

// Ellipsoid::distance, contains and to_ball, into memory that need not have been touched.
void write_distances(const Ellipsoid& e, const MatrixView& points, double* out, Context& context);
void write_containment(const Ellipsoid& e, const MatrixView& points, char* out, Context& context);
void write_in_ball(const Ellipsoid& e, const MatrixView& points, double* out, Context& context);

// Writes Ellipsoid::principal_axes to d and d x d numbers.
void find_axes(const Ellipsoid& ellipsoid, double* radii, double* axes, Context& context);

// Writes Ellipsoid::radii to d numbers.
void find_radii(const Ellipsoid& ellipsoid, double* radii, Context& context);

// How far dependent coordinate k of a point is off a flat ellipsoid's plane, and the sum of the
// magnitudes of its terms. `point` has `stride` between its coordinates.
struct Departure {
  double size;
  double magnitude;
};
Departure departure(const Ellipsoid& ellipsoid, const double* point, Index stride, Index k);

}  // namespace john::detail
