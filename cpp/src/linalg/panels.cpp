#include "linalg/panels.hpp"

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

Panels Panels::from_row_major(const double* entries, Index rows, Index cols) {
  Panels matrix = filled(rows, cols, 0);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < cols; ++j) matrix(i, j) = entries[i * cols + j];
  }
  return matrix;
}

void Panels::copy_row_major(double* out) const {
  for (Index i = 0; i < rows_; ++i) {
    for (Index j = 0; j < cols_; ++j) out[i * cols_ + j] = (*this)(i, j);
  }
}

std::vector<double> Panels::row_major() const {
  std::vector<double> entries(rows_ * cols_);
  copy_row_major(entries.data());
  return entries;
}

Buffer<double> row_products(const Panels& a, const Panels& b) {
  Buffer<double> products(padded(a.rows()));
  for (Index row = 0; row < a.rows(); row += kPanel) {
    double sums[kPanel] = {};
    const double *x = a.data(row), *y = b.data(row);
    for (Index k = 0; k < a.cols() * kPanel; k += kPanel) {
      for (Index i = 0; i < kPanel; ++i) sums[i] += x[k + i] * y[k + i];
    }
    std::copy_n(sums, kPanel, &products[row]);
  }
  return products;
}

void fold_into_lower(Panels& symmetric) {
  for (Index j = 0; j < symmetric.cols(); ++j) {
    for (Index i = 0; i < j; ++i) symmetric(i, j) = 0;
    for (Index i = j + 1; i < symmetric.rows(); ++i) symmetric(i, j) *= 2;
  }
}

}  // namespace john::detail
