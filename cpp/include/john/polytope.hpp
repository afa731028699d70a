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
  std::vector<double> inside = {};
  /// By how much equalities may contradict each other, or a row that they make constant, as a
  /// distance in the units of x. Rounding error is always allowed for.
  double tolerance = 0;
  /// Whether `inscribed` finds the equalities that the inequalities imply, and stays in their
  /// plane. `round_polytope` always does.
  bool allow_flat = false;
  /// A distance in the units of x. A side becomes an equality if no point is farther than this from
  /// it, and if that moves no point by much more. Bounds that conflict by up to a hundred times
  /// this, as those from a solver of linear programs do, are moved until they meet.
  double flat_tolerance = 1e-9;
};

/// A polytope in the coordinates of an ellipsoid's `to_ball`: the points u with A u <= b.
struct Rounding {
  Fit ellipsoid;
  /// Row-major, with ellipsoid.rank columns. Each row has length 1, and each b is at least 1.
  std::vector<double> a;
  std::vector<double> b;
  /// The row of the constraints behind each. Those that others plainly imply are left out.
  std::vector<Index> rows;
  /// The rows of A that never leave a bound, equalities among them.
  std::vector<Index> tight = {};
  /// The coordinates that have one value throughout: at a bound, or held by the equalities.
  std::vector<Index> fixed = {};
};

/// The largest ellipsoid inside. Throws InputError if the polytope is empty or unbounded, or unless
/// `allow_flat`, flat beyond its equalities. The message names the rows or the direction that show
/// it. If the polytope's dimension could not be proved, the status is Status::precision_limit.
JOHN_API Fit inscribed(const Constraints& constraints, const PolytopeOptions& options = {});

/// That ellipsoid, and the polytope as seen from it, for sampling.
JOHN_API Rounding round_polytope(const Constraints& constraints,
                                 const PolytopeOptions& options = {});

}  // namespace john
