#include "linalg/roots.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "linalg/cholesky.hpp"
#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

Eigen::HouseholderQR<Eigen::MatrixXd> qr_of_transposed(const Panels& rows) {
  return Eigen::HouseholderQR<Eigen::MatrixXd>(to_matrix(rows.transposed()));
}

}  // namespace

Panels semidefinite_root(const Panels& lower, double tolerance, Context& context) {
  const Index d = lower.rows();
  Cholesky whole;
  bool is_definite = whole.factor(lower, context);
  // Without pivots, a small eigenvalue can hide behind a diagonal that is far larger.
  const double safe = std::sqrt(tolerance);
  for (Index j = 0; is_definite && j < d; ++j)
    is_definite = whole.lower(j, j) * whole.lower(j, j) > safe;
  Panels columns = Panels::filled(d, d, 0);
  if (is_definite) {
    for (Index i = 0; i < d; ++i) {
      for (Index j = 0; j <= i; ++j) columns(i, j) = whole.lower(i, j);
    }
    return columns.transposed();
  }
  Buffer<double> remaining(d), row(d, 0.0);
  for (Index j = 0; j < d; ++j) remaining[j] = lower(j, j);
  Buffer<Index> found;
  for (Index k = 0, pivot = 0; k < d && vec(remaining).maxCoeff(&pivot) > tolerance; ++k) {
    for (Index j = 0; j < k; ++j) row[j] = columns(pivot, j);
    const Buffer<double> known = times(columns, row.data());
    const double diagonal = std::sqrt(remaining[pivot]);
    for (Index i = 0; i < d; ++i) {
      if (remaining[i] == -kInfinity) continue;
      columns(i, k) = (lower(std::max(i, pivot), std::min(i, pivot)) - known[i]) / diagonal;
      remaining[i] -= columns(i, k) * columns(i, k);
    }
    remaining[pivot] = -kInfinity;
    found.push_back(k);
    context.spend(real(d * d));
  }
  return columns.transposed().select(found);
}

// In reverse order, it is the transposed Cholesky factor.
Panels lower_root(const Panels& rows, double ridge, Context& context) {
  const Index d = rows.cols(), last = d - 1;
  const Panels sum = gram(rows, context);
  Panels root = Panels::filled(d, d, 0);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) root(i, j) = sum(last - j, last - i) + (i == j ? ridge : 0);
  }
  Cholesky reversed;
  if (!reversed.factor(root, context)) return {};
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) root(i, j) = reversed.lower(last - j, last - i);
  }
  return root;
}

Panels complement_of(const Panels& rows) {
  const Eigen::MatrixXd q = qr_of_transposed(rows).householderQ();
  return to_panels(q.rightCols(rows.cols() - rows.rows()).transpose());
}

Panels orthonormaliser_of(const Panels& rows) {
  const Index s = rows.rows();
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(s, s);
  const Eigen::MatrixXd r = qr_of_transposed(rows).matrixQR().topRows(s);
  r.triangularView<Eigen::Upper>().solveInPlace(inverse);
  return to_panels(inverse).transposed();
}

double log_abs_det(const Panels& square) {
  return qr_of_transposed(square).matrixQR().diagonal().array().abs().log().sum();
}

Spectrum spectrum_of(const Panels& lower) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(to_matrix(lower));
  return {to_padded(solver.eigenvalues()), to_panels(solver.eigenvectors()).transposed()};
}

}  // namespace john::detail
