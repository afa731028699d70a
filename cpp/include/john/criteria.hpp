/// Designs under any common criterion, with prior information and limits on the weights.
///
/// The information is M = prior + sum p_i f_i f_i^T, for weights p that sum to 1.
#pragma once

#include <optional>
#include <vector>

#include "john/chunks.hpp"
#include "john/design.hpp"
#include "john/export.hpp"

namespace john {

/// Each comment gives the criterion's value. D and Ds are maximised, and the others minimised.
enum class Optimality {
  D,   ///< log det M.
  A,   ///< tr M^-1.
  I,   ///< The mean of f^T M^- f over the rows f of the target.
  c,   ///< c^T M^- c, for the one row c of the target.
  Ds,  ///< Minus log det of the block of M^- that belongs to some terms.
};

/// lower <= matrix * weights <= upper. A bound may be infinite.
struct WeightConstraints {
  /// One row per constraint, one column per weight.
  MatrixView matrix;
  std::vector<double> lower;
  std::vector<double> upper;
};

struct DesignGoal {
  Optimality criterion = Optimality::D;
  /// For c, and for I, where the default is the model's rows without their variance weights.
  std::optional<MatrixView> target = {};
  /// For Ds, the numbers of the columns of interest.
  std::vector<Index> terms = {};
  /// Symmetric and positive semidefinite.
  std::optional<MatrixView> prior = {};
  /// None, one for all, or one per weight.
  std::vector<double> max_weight = {};
  std::optional<WeightConstraints> constraints = {};
  /// None, or a label per row. Rows that share one are run together, and share a weight. There is
  /// then one weight per group, in order of first appearance.
  std::vector<Index> groups = {};
};

/// f -> |root f|^2 where null f = 0, to within rounding, and infinity elsewhere.
struct QuadraticForm {
  Index cols = 0;
  /// Both are row-major.
  std::vector<double> root = {};
  std::vector<double> null = {};

  /// At each row of the model, times its variance weight. With labels, the sums by group.
  JOHN_API std::vector<double> at(const Model& points, const std::vector<Index>& groups = {},
                                  const Resources& resources = {}) const;
};

struct CertifiedDesign {
  /// The efficiency, among the designs within the limits, is at least 1 / (1 + eps). `information`
  /// is M, and `log_det` is minus infinity if that is singular on the span of the rows.
  Solution solution;
  double value = 0;
  /// f^T M^- f.
  QuadraticForm variance = {};
  /// How fast weight on a row would improve the value. At the optimum, weights whose sensitivity is
  /// below their bound are zero, and those whose sensitivity is above it are at their caps.
  QuadraticForm sensitivity = {};
  /// One for all, or under constraints one per weight.
  std::vector<double> bounds = {};
  /// For I, a few rows that can stand for the target, row after row.
  std::vector<double> target = {};
};

/// Throws InputError if the constraints are infeasible, or no design within them can estimate what
/// the criterion is about. Other columns may be aliased.
JOHN_API CertifiedDesign optimal_design(const Model& model, const DesignGoal& goal,
                                        const Options& options = {});

/// The same for chunks, which can have neither constraints nor groups.
JOHN_API CertifiedDesign optimal_design(ChunkedRows& matrix, const DesignGoal& goal,
                                        const Options& options = {},
                                        const std::vector<std::string>& column_names = {});

/// The certificate of any weights, which are scaled to sum to 1. Its eps is infinite if they cannot
/// estimate what the criterion is about. Throws InputError if they are beyond a limit by 1e-6 of
/// its size. If their M is almost singular, it solves the problem for a sharper bound.
JOHN_API CertifiedDesign assess_design(const Model& model, const DesignGoal& goal,
                                       const Weights& weights, const Resources& resources = {});

/// Their value alone, whether they are within the limits or not.
JOHN_API double design_value(const Model& model, const DesignGoal& goal, const Weights& weights,
                             const Resources& resources = {});

/// reduce_support within the limits. Beside those at their caps, it leaves at most d (d + 1) / 2
/// weights, or under limits one more than that, and one more for each constraint.
JOHN_API Weights reduce_design(const Model& model, const DesignGoal& goal, const Weights& weights,
                               const Resources& resources = {});

}  // namespace john
