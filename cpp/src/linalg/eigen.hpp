// Eigen's view of the library's own storage.
#pragma once

#include <Eigen/Core>

#include "linalg/panels.hpp"

static_assert(EIGEN_VERSION_AT_LEAST(3, 4, 0), "john-ellipsoid needs Eigen 3.4 or later");

namespace john::detail {

// The first `size` entries, or all of them.
inline auto vec(Buffer<double>& buffer, Index size = -1) {
  return Eigen::VectorXd::MapAligned(buffer.data(), size < 0 ? length(buffer) : size);
}

inline auto vec(const Buffer<double>& buffer, Index size = -1) {
  return Eigen::VectorXd::MapAligned(buffer.data(), size < 0 ? length(buffer) : size);
}

template <class Vector>
Buffer<double> to_padded(const Vector& x) {
  Buffer<double> copy = padded_vector(x.size());
  vec(copy, x.size()) = x;
  return copy;
}

// Every entry that is stored.
inline auto vec(Panels& matrix) {
  return Eigen::VectorXd::MapAligned(matrix.data(), matrix.size());
}
inline auto vec(const Panels& matrix) {
  return Eigen::VectorXd::MapAligned(matrix.data(), matrix.size());
}

// A column-major matrix in recycled memory.
class Dense {
 public:
  Dense(Index rows, Index cols) : rows_(rows), cols_(cols), entries_(rows * cols) {}

  explicit Dense(const Panels& panels) : Dense(panels.rows(), panels.cols()) {
    for (Index j = 0; j < cols_; ++j) {
      for (Index i = 0; i < rows_; ++i) entries_[j * rows_ + i] = panels(i, j);
    }
  }

  Eigen::Map<Eigen::MatrixXd> operator*() { return {entries_.data(), rows_, cols_}; }

 private:
  Index rows_;
  Index cols_;
  Buffer<double> entries_;
};

inline Eigen::MatrixXd to_matrix(const Panels& panels) { return *Dense(panels); }

inline Panels to_panels(const Eigen::MatrixXd& matrix) {
  Panels panels = Panels::filled(matrix.rows(), matrix.cols(), 0);
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) panels(i, j) = matrix(i, j);
  }
  return panels;
}

// The same rows, each times its entry of a padded vector.
inline void scale_rows(Panels& rows, const Buffer<double>& scales) {
  using Lanes = Eigen::Array<double, kPanel, 1>;
  for (Index row = 0; row < rows.rows(); row += kPanel) {
    Eigen::Array<double, kPanel, Eigen::Dynamic>::MapAligned(rows.data(row), kPanel, rows.cols())
        .colwise() *= Lanes::Map(&scales[row]);
  }
}

}  // namespace john::detail
