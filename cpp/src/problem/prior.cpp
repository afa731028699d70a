#include "problem/prior.hpp"

#include <string>

#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"
#include "linalg/roots.hpp"

namespace john::detail {
namespace {

// How far rounding may have taken a caller's matrix from being symmetric or semidefinite, once its
// diagonal is scaled to 1. An inverted covariance matrix can be this far off.
double prior_tolerance(const MatrixView& matrix) { return matrix.single() ? 1e-4 : 1e-8; }

std::string place_of(Index i, Index j) {
  return "row " + std::to_string(i) + ", column " + std::to_string(j);
}

[[noreturn]] void throw_indefinite() { throw InputError("prior must be positive semidefinite"); }

Panels symmetric_part(const MatrixView& matrix, Context& context) {
  Panels entries = Rows(matrix).gather({nullptr, 0, matrix.rows()}, context);
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = i; j >= 0; --j) {
      const double below = entries(i, j), above = entries(j, i);
      if (!std::isfinite(below) || !std::isfinite(above)) {
        throw InputError("prior must be finite, unlike its entry at " +
                         (std::isfinite(below) ? place_of(j, i) : place_of(i, j)));
      }
      if (entries(i, i) < 0) throw_indefinite();
      if (below == above) continue;
      const double size = std::sqrt(entries(i, i)) * std::sqrt(entries(j, j));
      if (std::abs(below - above) > prior_tolerance(matrix) * size)
        throw InputError("prior must be symmetric, unlike its entry at " + place_of(i, j));
      entries(i, j) = entries(j, i) = below / 2 + above / 2;
    }
  }
  return entries;
}

}  // namespace

Prior::Prior(const MatrixView& matrix, Index cols, Context& context) {
  if (matrix.rows() != cols || matrix.cols() != cols) {
    throw InputError("prior must have a row and a column for each of the model's " +
                     std::to_string(cols) + " terms, but is " + std::to_string(matrix.rows()) +
                     " x " + std::to_string(matrix.cols()));
  }
  matrix_ = symmetric_part(matrix, context);
  Buffer<double> sizes(cols);
  Panels scaled = Panels::filled(cols, cols, 0);
  for (Index i = 0; i < cols; ++i) {
    sizes[i] = std::sqrt(matrix_(i, i));
    for (Index j = 0; j <= i; ++j)
      scaled(i, j) = matrix_(i, j) == 0 ? 0 : matrix_(i, j) / sizes[i] / sizes[j];
  }
  if (!(vec(scaled).cwiseAbs().maxCoeff() < 2)) throw_indefinite();
  const double rounding = real(cols + 8) * kRoundoff;
  const Panels root = semidefinite_root(scaled, 4 * rounding, context);
  rest_share_ = rounding;
  if (root.rows() < cols) {
    vec(scaled) -= vec(gram(root, context));
    scaled.clear_upper();
    rest_share_ += vec(scaled).cwiseAbs().maxCoeff();
    if (!(rest_share_ < prior_tolerance(matrix))) throw_indefinite();
  }
  root_ = root.row_major();
  for (Index k = 0; k < length(root_); k += cols)
    Eigen::VectorXd::Map(&root_[k], cols).array() *= vec(sizes).array();
}

void Prior::add(const Rows& rows, double weight, Context& context) {
  if (empty()) {
    matrix_ = rest_ = Panels::filled(rows.cols(), rows.cols(), 0);
  } else {
    rest(context);
  }
  Panels added = rows.gather(rows.all(), context);
  vec(added) *= std::sqrt(weight);
  vec(matrix_) += vec(symmetric(gram(added, context)));
  const std::vector<double> entries = added.row_major();
  root_.insert(root_.end(), entries.begin(), entries.end());
}

const Panels& Prior::rest(Context& context) const {
  if (rest_.size() > 0) return rest_;
  const Index d = cols(), rank = length(root_) / d;
  const MatrixView transposed(root_.data(), d, rank, 1, d);
  Panels rest = Panels::filled(d, d, 0);
  Buffer<double> x(rank), column = padded_vector(d);
  for (Index j = 0; j < d; ++j) {
    for (Index k = 0; k < rank; ++k) x[k] = root_[k * d + j];
    for (Index i = 0; i < d; ++i) column[i] = matrix_(i, j);
    Rows(transposed).subtract_products(x.data(), column.data(), context);
    for (Index i = 0; i < d; ++i) rest(i, j) = column[i];
  }
  return rest_ = std::move(rest);
}

Prior::Mapped Prior::in(const Rows& rows, const Panels& factor, double tolerance,
                        Context& context) const {
  if (empty()) return {};
  const Index d = factor.rows();
  // An error of e sqrt(M0_ii M0_jj) in each entry is one of at most e `reach` in T M0 T^T.
  Buffer<double> sums(d, 0.0);
  for (Index j = 0; j < d; ++j) {
    const double size = std::sqrt(matrix_(rows.column(j), rows.column(j)));
    for (Index i = j; i < d; ++i) sums[i] += std::abs(factor(i, j)) * size;
  }
  const double reach = vec(sums).squaredNorm(), rounding = real(d + 4) * kRoundoff;
  const double plain_error = (rest_share_ + 3 * rounding) * reach;
  const bool exact = !(plain_error < tolerance);
  const MatrixView own = root();
  const Rows view = rows.beside(own);
  const Panels mapped = view.transform(view.all(), factor, exact, context);
  Panels lower = gram(mapped, context);
  if (!exact) return {std::move(lower), plain_error};

  Panels some = Panels::filled(d, d, 0);
  const Panels& all = rest(context);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j < d; ++j) some(i, j) = all(rows.column(i), rows.column(j));
  }
  vec(lower) += vec(products(factor, products(factor, some, context), context));
  return {std::move(lower),
          rounding * (vec(mapped).squaredNorm() + 4 * (rest_share_ + rounding) * reach)};
}

}  // namespace john::detail
