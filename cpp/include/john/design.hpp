#pragma once

#include <string>
#include <vector>

#include "john/export.hpp"
#include "john/geometry.hpp"
#include "john/solution.hpp"

namespace john {

/// Candidate experiments. A run at row f_i adds variance_weights[i] f_i f_i^T to the information.
struct Model {
  /// One row per candidate, one column per parameter.
  MatrixView matrix;
  /// For a generalised linear model; empty means all 1.
  std::vector<double> variance_weights = {};
  /// What error messages call the columns; empty means their numbers.
  std::vector<std::string> column_names = {};
};

struct OptimalDesign {
  Solution solution;
  /// {f : f^T M^-1 f <= 1}. The prediction variance at f, times the number of runs, is the square
  /// of its distance.
  Ellipsoid unit_variance;
};

/// The D-optimal design. Throws InputError, naming the columns, if some are aliased.
JOHN_API OptimalDesign design(const Model& model, const Options& options = {});

/// log det M at these weights, scaled to sum to 1; minus infinity if M is singular.
/// One design's D-efficiency against another is exp of the difference over the number of columns.
JOHN_API double log_det(const Model& model, const Weights& weights,
                        const Resources& resources = {});

/// Weights on at most d (d + 1) / 2 of the support's rows, by Caratheodory's construction.
///
/// For an optimal design they give the same M. For any other, they give a multiple of it that is at
/// least 1, so eps never rises beyond rounding.
JOHN_API Weights reduce_support(const Model& model, const Weights& weights,
                                const Resources& resources = {});

struct ExactOptions : Resources {
  /// Runs that have been made already. They need not be among the candidates.
  std::optional<Model> existing;
  /// Whether a candidate may get more than one of the new runs.
  bool replicates = true;
  /// For the restarts. The same seed gives the same design.
  std::uint64_t seed = 0;
};

struct ExactDesign {
  /// The new runs at each candidate.
  std::vector<Index> counts;
  /// A proven lower bound on the D-efficiency, against any way of adding as many runs, whole or
  /// not.
  double efficiency = 0;
  /// log det X^T X over all runs, the existing ones included.
  double log_det = 0;
};

/// A design of `runs` new runs, from the optimal `weights`. It is choose_runs for the criterion D,
/// with the default effort. Throws InputError if there are too few runs to estimate the model.
JOHN_API ExactDesign exact_design(const Model& model, const Weights& weights, Index runs,
                                  const ExactOptions& options = {});

}  // namespace john
