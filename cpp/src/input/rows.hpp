// The one way in which the solver reads its input: score some rows, or fetch them.
#pragma once

#include "linalg/panels.hpp"
#include "runtime/context.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

using kernels::RowRange;

inline RowRange listed(const Buffer<Index>& rows) { return {rows.data(), 0, length(rows)}; }
inline RowRange part(RowRange range, Index first, Index count) {
  return {range.index, range.first + first, count};
}

// Throws InputError, with the place, for NaN or infinity.
void require_finite(double entry, Index row, Index col);

// Throws InputError, with the row, for a variance weight that is negative or not finite.
void require_weight(double weight, Index row);
// Throws InputError unless there are no variance weights, or as many as rows.
void require_one_weight_per_row(Index weights, Index rows);

// A view: the matrix, and every array passed in, must outlive it.
class Rows {
 public:
  // Throws InputError if the matrix is empty.
  explicit Rows(const MatrixView& matrix);

  // The rows x - shift, and the rows (1, x - shift) of a view that is shifted.
  Rows shifted(const double* shift) const;
  Rows lifted() const;
  // The rows scale[i] * a_i. Each scale may be a rounding away from the number that it stands for.
  Rows scaled(const double* scale) const;
  // The rows sqrt(weights[i]) * a_i. A bad weight is found like an entry that is not finite.
  Rows weighted(const double* weights) const;
  // The same rows, as coordinates that were rounded to floats. Their rank allows for that.
  Rows rounded_to_floats() const;
  // The listed columns, in that order. The view must have all its columns.
  Rows restricted(const Buffer<Index>& columns) const;
  // The rows of another matrix as they are stored, in the columns that this view has.
  Rows beside(const MatrixView& other) const;

  Index count() const { return matrix_->rows(); }
  Index cols() const { return source_.cols; }
  RowRange all() const { return {nullptr, 0, count()}; }
  // The stored column that is this view's column k, if it is not lifted.
  Index column(Index k) const { return source_.columns != nullptr ? source_.columns[k] : k; }
  bool is_sparse() const { return matrix_->is_sparse(); }
  bool is_lifted() const { return source_.lift; }
  // The relative rounding of an entry that is no evidence of rank.
  double rounding() const { return rounding_; }
  // A bound on the relative change in a score from the rounding of the scales: two roundings in the
  // row's own square, and as many in M.
  double scale_error() const { return source_.row_scale != nullptr ? 4 * kRoundoff : 0; }
  // What was subtracted from a column of a view that has all its columns.
  double shift(Index col) const { return is_lifted() && col > 0 ? source_.shift[col - 1] : 0; }

  Panels gather(RowRange range, Context& context) const;
  // |T a|^2 for each row a, padded.
  Buffer<double> score(RowRange range, const Panels& factor, Context& context) const;
  // The rows T a, in plain or in compensated arithmetic.
  Panels transform(RowRange range, const Panels& factor, bool exact, Context& context) const;

  // b <- b - A x in compensated arithmetic, for a padded b and dense rows as they are stored.
  void subtract_products(const double* x, double* b, Context& context) const;

  // The first three on the calling thread alone, for use within a parallel loop.
  Panels gather_block(RowRange range, Context& context) const;
  void score_block(RowRange range, const Panels& factor, double* scores, Context& context) const;
  // Scores of dense rows in single precision, by a rough_triangle.
  void rough_score_block(RowRange range, const Buffer<float>& factor, double* scores,
                         Context& context) const;
  Panels transform_block(RowRange range, const Panels& factor, bool exact, Context& context) const;

  // Throws InputError for the first entry in rows [first, last) that is NaN or infinite, or the
  // first bad weight.
  void require_finite(Index first, Index last, Context& context) const;

 private:
  // Calls use(source, range) with rows that the kernels can read: sparse ones are made dense first.
  template <class Use>
  void with_dense(RowRange range, const Use& use) const;
  Buffer<double> scratch() const { return kernel_scratch(source_.stored_cols + 1); }
  void transform_into(RowRange range, const Panels& factor, bool exact, double* out,
                      Context& context) const;

  const MatrixView* matrix_;
  kernels::RowSource source_{};
  double rounding_ = kRoundoff;
};

inline Index row_at(kernels::RowRange range, Index i) {
  return range.index != nullptr ? range.index[range.first + i] : range.first + i;
}

inline double scale_at(const kernels::RowSource& source, Index row) {
  if (source.row_scale == nullptr) return 1;
  return source.squared_scale ? std::sqrt(source.row_scale[row]) : source.row_scale[row];
}

// Some compressed rows, made dense and row-major.
Buffer<double> densified(const MatrixView& matrix, kernels::RowRange range);

// Kernel `score` in O(nnz d), for a source with no shift but zero.
void score_sparse(const MatrixView& matrix, const kernels::RowSource& source,
                  kernels::RowRange range, const Panels& factor, double* scores);

}  // namespace john::detail
