// Reading a matrix in compressed rows.
#pragma once

#include "linalg/panels.hpp"

namespace john::detail {

inline Index row_at(kernels::RowRange range, Index i) {
  return range.index != nullptr ? range.index[range.first + i] : range.first + i;
}

// Some rows, made dense and row-major.
Buffer<double> densified(const MatrixView& matrix, kernels::RowRange range);

// Kernel `score` in O(nnz d), for a source with no shift but zero.
void score_sparse(const MatrixView& matrix, const kernels::RowSource& source,
                  kernels::RowRange range, const Panels& factor, double* scores);

}  // namespace john::detail
