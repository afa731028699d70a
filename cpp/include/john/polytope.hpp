#pragma once

#include <vector>

#include "john/export.hpp"
#include "john/fit.hpp"

namespace john {

/// The points x with lower <= A x <= upper and x_lower <= x <= x_upper. An infinite bound leaves
/// its side open, and equal bounds are an equality. A may be sparse.
///
/// Results count the bounds on x as d further rows, after those of A.
struct Constraints {
  MatrixView a;
  std::vector<double> lower;
  std::vector<double> upper;
  /// One entry per column in each, or none in either.
  std::vector<double> x_lower = {};
  std::vector<double> x_upper = {};
};

struct PolytopeOptions : Options {
  /// A point that is likely to be inside, such as an earlier centre. It is only a hint.
  std::vector<double> inside;
  /// By how much equalities may contradict each other, or a row that they make constant, as a
  /// distance in the units of x. Rounding error is always allowed for.
  double tolerance = 0;
};

/// A polytope in the coordinates of an ellipsoid's `to_ball`: the points u with A u <= b.
struct Rounding {
  Fit ellipsoid;
  /// Row-major, with ellipsoid.rank columns. Each row has length 1, and each b is at least 1.
  std::vector<double> a;
  std::vector<double> b;
  /// The row of the constraints behind each. Those that others plainly imply are left out.
  std::vector<Index> rows;
};

/// The largest ellipsoid inside. Throws InputError if the polytope is empty, unbounded, or flat
/// beyond its equalities, and names the rows or the direction that show it.
JOHN_API Fit inscribed(const Constraints& constraints, const PolytopeOptions& options = {});

/// That ellipsoid, and the polytope as seen from it, for sampling.
JOHN_API Rounding round_polytope(const Constraints& constraints,
                                 const PolytopeOptions& options = {});

}  // namespace john
