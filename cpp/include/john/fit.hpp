#pragma once

#include "john/export.hpp"
#include "john/geometry.hpp"
#include "john/solution.hpp"

namespace john {

/// An ellipsoid that encloses, or fits, in spite of rounding and whatever the solution's status.
struct Fit : Ellipsoid {
  /// Its volume is within a factor (1 + eps)^(rank / 2) of the optimum's.
  double eps = 0;
  /// The weights on the points or the constraints. Those with weight touch the ellipsoid.
  Solution solution;
  /// For a polytope whose bounds conflict slightly, the distance by which the ellipsoid's plane
  /// misses one of them, beyond rounding. See PolytopeOptions::flat_tolerance.
  double violation = 0;
};

/// The smallest ellipsoid around the rows of `points`, or if `centered`, the smallest about the
/// origin.
///
/// Data that is flat to within its own rounding, as doubles or as floats, gives a flat ellipsoid.
/// Unless `centered`, the solution is that of the rows (1, x_i - x_0), which are never stored. For
/// sparse points, x_0 is zero.
JOHN_API Fit enclosing(const MatrixView& points, const Options& options = {},
                       bool centered = false);

/// The largest ellipsoid inside |A x| <= 1. Throws InputError if that polytope is unbounded.
JOHN_API Fit inscribed(const MatrixView& a, const Options& options = {});

/// The largest ellipsoid inside lower <= A x <= upper. An infinite bound leaves its side open, and
/// lower = upper is an equality, which makes the ellipsoid flat. Throws InputError if the polytope
/// is empty, unbounded, or flat for another reason, and says which.
///
/// Unless lower = -upper throughout, the solution's eps is the duality gap before the centre and
/// the shape were rounded, and its M is that of the rows over their slacks, in the coordinates that
/// the equalities leave free. See also polytope.hpp.
JOHN_API Fit inscribed(const MatrixView& a, const std::vector<double>& lower,
                       const std::vector<double>& upper, const Options& options = {});

}  // namespace john
