// Everything that a design depends on beside its rows, in the coordinates of the input.
#pragma once

#include "problem/criterion.hpp"
#include "problem/feasible.hpp"
#include "problem/groups.hpp"
#include "problem/prior.hpp"

namespace john::detail {

// The independent rows K of a criterion. Each is the sum of a high and a low part, so that T K can
// be had to full precision.
struct Target {
  Index cols = 0;
  // Row after row. There may be no low parts. A subset's rows are unit vectors.
  std::vector<double> high = {};
  std::vector<double> low = {};
  // A trace is this times that of the rows, to within this relative error.
  double scale = 1;
  double error = 0;

  Index count() const { return cols > 0 ? length(high) / cols : 0; }
  MatrixView view() const { return {high.data(), count(), cols, cols, 1}; }
};

// A criterion in some basis.
struct Posed {
  Criterion criterion;
  double fixed_error = 0;
  // The target was scaled by 2^-exponent, and a subset's also mixed by a matrix with this log det.
  int exponent = 0;
  double log_det_mixing = 0;
};

struct Problem {
  Kind kind = Kind::determinant;
  Target target = {};
  Prior prior = {};
  Feasible feasible = {};
  Groups groups = {};

  // Whether the weights are any that sum to 1, one to a row.
  bool is_on_simplex() const {
    return !feasible.is_capped() && feasible.constraints() == 0 && groups.empty();
  }
  // D-optimality, and nothing else.
  bool is_plain() const { return kind == Kind::determinant && prior.empty() && is_on_simplex(); }
  // Whether the optimal M on so many columns can be singular.
  bool has_nuisance(Index cols) const { return kind != Kind::determinant && target.count() < cols; }

  // For a factor T on the columns of `rows`, accurately enough for a gap of `tolerance`.
  Posed in(const Rows& rows, const Panels& factor, double tolerance, Context& context) const;
};

// It is never destroyed, as a thread may still be solving when the process ends.
const Problem& plain_problem();

}  // namespace john::detail
