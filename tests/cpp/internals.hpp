// For the tests of private classes: a context, and their operands as Eigen's matrices.
#pragma once

#include <Eigen/Dense>

#include "linalg/eigen.hpp"
#include "matrices.hpp"
#include "runtime/context.hpp"

struct WithContext {
  john::Resources resources;
  john::detail::Context context{resources};
};

inline Eigen::MatrixXd as_matrix(const Table& a) {
  return Eigen::MatrixXd::Map(a.entries.data(), a.cols, a.rows).transpose();
}

inline john::detail::Panels as_panels(const Eigen::MatrixXd& a) {
  const Eigen::MatrixXd by_rows = a.transpose();
  return john::detail::Panels::from_row_major(by_rows.data(), a.rows(), a.cols());
}

inline john::detail::Buffer<double> as_padded(const Eigen::VectorXd& x) {
  john::detail::Buffer<double> padded = john::detail::padded_vector(x.size());
  john::detail::vec(padded, x.size()) = x;
  return padded;
}

// A lower-triangular matrix within about `spread` of the identity.
inline Eigen::MatrixXd near_identity(john::Index order, double spread, unsigned seed) {
  const Eigen::MatrixXd lower =
      as_matrix(gaussian(order, order, seed)).triangularView<Eigen::Lower>();
  return Eigen::MatrixXd::Identity(order, order) + spread * lower;
}
