#include "base/panels.hpp"

#include <algorithm>

namespace john::detail {

Panels Panels::filled(Index rows, Index cols, double value) {
  Panels matrix(rows, cols);
  std::fill(matrix.entries_.begin(), matrix.entries_.end(), value);
  return matrix;
}

Panels Panels::identity(Index order) {
  Panels matrix = filled(order, order, 0);
  for (Index i = 0; i < order; ++i) matrix(i, i) = 1;
  return matrix;
}

Panels Panels::select(const Buffer<Index>& rows) const {
  Panels chosen(length(rows), cols_);
  if (rows.empty()) return chosen;
  std::fill(chosen.entries_.end() - kPanel * cols_, chosen.entries_.end(), 0.0);
  for (Index i = 0; i < chosen.rows_; ++i) {
    const double* from = &entries_[at(rows[i], 0)];
    double* to = &chosen(i, 0);
    for (Index k = 0; k < cols_ * kPanel; k += kPanel) to[k] = from[k];
  }
  return chosen;
}

Panels Panels::transposed() const {
  Panels result = filled(cols_, rows_, 0);
  for (Index i = 0; i < rows_; ++i) {
    for (Index j = 0; j < cols_; ++j) result(j, i) = (*this)(i, j);
  }
  return result;
}

void Panels::symmetrise() {
  for (Index i = 0; i < rows_; ++i) {
    for (Index j = 0; j < i; ++j) (*this)(j, i) = (*this)(i, j);
  }
}

Buffer<double> squared_norms(const Panels& rows) {
  Buffer<double> norms(padded(rows.rows()));
  for (Index row = 0; row < rows.rows(); row += kPanel) {
    double sums[kPanel] = {};
    for (const double* x = rows.data(row); x < rows.data(row + kPanel); x += kPanel) {
      for (Index i = 0; i < kPanel; ++i) sums[i] += x[i] * x[i];
    }
    std::copy_n(sums, kPanel, &norms[row]);
  }
  return norms;
}

}  // namespace john::detail
