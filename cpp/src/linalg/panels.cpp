#include "linalg/panels.hpp"

#include <Eigen/Core>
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

// A panel at a time, so that each line is written whole.
void Panels::copy_rows(const Index* rows, Index count, double* out) const {
  for (Index top = 0; top < count; top += kPanel, out += kPanel * cols_) {
    const double* from[kPanel];
    for (Index i = 0; i < kPanel; ++i) from[i] = data() + at(rows[std::min(top + i, count - 1)], 0);
    for (Index k = 0; k < cols_ * kPanel; k += kPanel) {
      for (Index i = 0; i < kPanel; ++i) out[k + i] = from[i][k];
    }
    for (Index i = count - top; i < kPanel; ++i) {
      for (Index k = 0; k < cols_ * kPanel; k += kPanel) out[k + i] = 0;
    }
  }
}

Panels Panels::select(const Buffer<Index>& rows) const {
  Panels chosen(length(rows), cols_);
  copy_rows(rows.data(), length(rows), chosen.data());
  return chosen;
}

Panels Panels::select(const Buffer<Index>& rows, Context& context) const {
  Panels chosen(length(rows), cols_);
  context.for_blocks(length(rows), 3 * static_cast<Work>(cols_), [&](Index first, Index count) {
    copy_rows(&rows[first], count, chosen.data(first));
  });
  return chosen;
}

Panels Panels::transposed() const {
  Panels result(cols_, rows_);
  for (Index top = 0; top < rows_; top += kPanel) {
    const Index height = std::min(kPanel, rows_ - top);
    for (Index left = 0; left < cols_; left += kPanel) {
      const double* from = data(top) + left * kPanel;
      double* to = result.data(left) + top * kPanel;
      if (height == kPanel && left + kPanel <= cols_) {
        using Square = Eigen::Matrix<double, kPanel, kPanel>;
        Square::Map(to) = Square::Map(from).transpose();
        continue;
      }
      for (Index i = 0; i < height; ++i) {
        for (Index j = 0; j < kPanel; ++j)
          to[i * kPanel + j] = left + j < cols_ ? from[j * kPanel + i] : 0;
      }
    }
  }
  return result;
}

void Panels::symmetrise() {
  for (Index i = 0; i < rows_; ++i) {
    for (Index j = 0; j < i; ++j) (*this)(j, i) = (*this)(i, j);
  }
}

void Panels::clear_upper() {
  for (Index top = 0; top < rows_; top += kPanel) {
    for (Index j = top + 1; j < cols_; ++j)
      std::fill_n(data(top) + j * kPanel, std::min(j - top, kPanel), 0.0);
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

Buffer<double> times(const Panels& a, const double* x) {
  Buffer<double> y(padded(a.rows()));
  kernels::active().apply(a.data(), a.rows(), a.cols(), x, y.data());
  return y;
}

Buffer<double> transposed_times(const Panels& a, const Buffer<double>& x) {
  using Lanes = Eigen::Array<double, kPanel, 1>;
  Buffer<double> y = padded_vector(a.cols());
  for (Index row = 0; row < a.rows(); row += kPanel) {
    const Lanes weights = Lanes::Map(&x[row]);
    for (Index j = 0; j < a.cols(); ++j)
      y[j] += (Lanes::Map(a.data(row) + j * kPanel) * weights).sum();
  }
  return y;
}

void write_row_products(const double* a, const double* b, Index rows, Index cols, double* out) {
  using Lanes = Eigen::Array<double, kPanel, 1>;
  for (Index row = 0; row < rows; row += kPanel) {
    Lanes sums = Lanes::Zero();
    const double *x = a + row * cols, *y = b + row * cols;
    for (Index k = 0; k < cols * kPanel; k += kPanel) sums += Lanes::Map(x + k) * Lanes::Map(y + k);
    Lanes::Map(out + row) = sums;
  }
}

Buffer<double> row_products(const Panels& a, const Panels& b) {
  Buffer<double> products(padded(a.rows()));
  write_row_products(a.data(), b.data(), a.rows(), a.cols(), products.data());
  return products;
}

void fold_into_lower(Panels& symmetric) {
  symmetric.clear_upper();
  for (Index k = 0; k < symmetric.size(); ++k) symmetric.data()[k] *= 2;
  for (Index j = 0; j < symmetric.cols(); ++j) symmetric(j, j) /= 2;
}

}  // namespace john::detail
