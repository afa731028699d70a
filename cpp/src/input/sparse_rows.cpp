// Reading a matrix in compressed rows.
#include "input/rows.hpp"
#include "linalg/eigen.hpp"

namespace john::detail {

Buffer<double> densified(const MatrixView& matrix, kernels::RowRange range) {
  Buffer<double> dense(range.count * matrix.cols(), 0.0);
  for (Index i = 0; i < range.count; ++i) {
    matrix.for_stored(row_at(range, i),
                      [&](Index col, double x) { dense[i * matrix.cols() + col] = x; });
  }
  return dense;
}

void score_sparse(const MatrixView& matrix, const kernels::RowSource& source,
                  kernels::RowRange range, const Panels& factor, double* scores) {
  // T a is a sum of the columns of T, one for each stored entry. Column k starts at row k.
  const Index d = source.cols, lift = source.lift ? 1 : 0;
  Buffer<Index> place(source.stored_cols + lift, d);
  for (Index k = 0; k < d; ++k) place[source.columns != nullptr ? source.columns[k] : k] = k;
  Dense columns(factor);
  Index skipped = 0;
  while (skipped < d && factor(skipped, skipped) == 0) ++skipped;
  Buffer<double> sum(d);
  const auto add = [&](Index col, double x) {
    const Index k = place[col], tail = d - std::max(k, skipped);
    if (k < d) vec(sum).tail(tail) += x * (*columns).col(k).tail(tail);
  };
  for (Index i = 0; i < padded(range.count); ++i) {
    vec(sum).tail(d - skipped).setZero();
    if (i < range.count) {
      const Index row = row_at(range, i);
      const double scale = scale_at(source, row);
      if (source.lift) add(0, scale);
      matrix.for_stored(row, [&](Index col, double x) { add(col + lift, scale * x); });
    }
    scores[i] = vec(sum).tail(d - skipped).squaredNorm();
  }
}

}  // namespace john::detail
