#pragma once

#include <map>
#include <string>
#include <vector>

#include "john/export.hpp"
#include "john/fit.hpp"

namespace john {

/// Matrices with the same number of columns, viewed in place.
class Stack {
 public:
  /// Matrices of any heights. One whose width is not `cols` is invalid.
  JOHN_API Stack(std::vector<MatrixView> items, Index cols);
  /// `count` matrices laid out like `first`, each `stride` entries after the one before.
  JOHN_API Stack(const MatrixView& first, Index count, Index stride);

  Index size() const { return count_; }
  Index cols() const { return cols_; }
  JOHN_API MatrixView operator[](Index item) const;

 private:
  std::vector<MatrixView> items_;
  Index count_;
  Index cols_;
  Index stride_ = 0;
};

/// The fields of Solution, one item after the other. An invalid item's numbers are NaN, or 0.
struct SolutionBatch {
  /// The number of columns of the problems solved.
  Index cols = 0;
  std::vector<Status> status;
  /// Why each item with Status::invalid is so.
  std::map<Index, std::string> errors;
  /// Item i's weights are those from offsets[i] to offsets[i + 1].
  std::vector<Index> offsets;
  std::vector<double> weights;
  std::vector<double> eps;
  std::vector<Index> rank;
  std::vector<double> information;
  std::vector<double> log_det;
  std::vector<Index> iterations;
  std::vector<Index> queries;
  std::vector<double> passes;

  /// One item, without its phases. Throws its InputError if it is invalid.
  JOHN_API Solution operator[](Index item) const;
};

/// The fields of Fit, one item after the other, with d or d x d numbers for each.
struct FitBatch {
  Index dimension = 0;
  SolutionBatch solutions;
  std::vector<double> eps;
  std::vector<Index> rank;
  std::vector<double> center;
  std::vector<double> radii;
  std::vector<double> axes;
  std::vector<double> log_volume;
  std::vector<Index> order;
  /// Ellipsoid::factor, combination and thickness, one after the other, then zeros up to d (d + 1).
  std::vector<double> coefficients;

  /// One item. Throws its InputError if it is invalid.
  JOHN_API Fit operator[](Index item) const;
};

/// Solves the items on several threads, each exactly as it would be solved alone. A bad item spoils
/// no other. The limits apply to each item; a start, a callback or a trace is refused.
JOHN_API SolutionBatch solve_batch(const Stack& stack, const Options& options = {});
JOHN_API FitBatch enclosing_batch(const Stack& stack, const Options& options = {},
                                  bool centered = false);

}  // namespace john
