// Eigen's view of the library's own storage.
#pragma once

#include <Eigen/Core>

#include "linalg/panels.hpp"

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

}  // namespace john::detail
