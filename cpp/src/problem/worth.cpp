#include "problem/worth.hpp"

#include "linalg/eigen.hpp"
#include "linalg/pivoted_qr.hpp"
#include "linalg/roots.hpp"

namespace john::detail {
namespace {

// In whitened coordinates, what lies this close to a subspace lies in it. No rounded data could
// otherwise make a singular design estimate anything. What is ignored counts as an error.
constexpr double kInSubspace = 1e-11;

// Rows whose outer products sum to M, but for a `rest` that rounding may have made indefinite.
Dense root_of_information(const Criterion& criterion, const Panels& rows, Buffer<double> weights,
                          Panels& rest, Context& context) {
  const Index d = rows.cols();
  Panels own = rows, fixed(0, d);
  vec(weights) = vec(weights).cwiseSqrt();
  scale_rows(own, weights);
  if (criterion.fixed().size() > 0) {
    rest = symmetric(criterion.fixed());
    fixed = semidefinite_root(rest, 4 * real(d) * kRoundoff * vec(rest).maxCoeff(), context);
    vec(rest) -= vec(symmetric(gram(fixed, context)));
  }
  Dense both(own.rows() + fixed.rows(), d);
  (*both).topRows(own.rows()) = *Dense(own);
  (*both).bottomRows(fixed.rows()) = *Dense(fixed);
  return both;
}

// Takes the rest into a regular root, if it is small beside M. Returns whether it did.
bool absorb(const Panels& rest, Worth& worth, Context& context) {
  if (worth.null.rows() > 0) return false;
  Panels whole = products(worth.root, products(worth.root, rest, context), context);
  if (!(vec(whole).norm() < 0.5)) return false;
  vec(whole) += vec(Panels::identity(whole.rows()));
  Cholesky l;
  l.factor(std::move(whole), context);
  worth.root = l.divide(worth.root.transposed(), context).transposed();
  worth.log_det += l.log_det();
  return true;
}

// Sets the root, the null rows and log det from the factor R of M, and returns the norm of what
// its rank leaves out.
double describe(Dense& factored, const Pivots& pivots, Worth& worth, Context& context) {
  const auto qr = *factored;
  const Index d = qr.cols(), rank = pivots.rank;
  Cholesky leading;
  Panels lower = to_panels(qr.topLeftCorner(rank, rank).transpose());
  lower.clear_upper();
  leading.adopt(std::move(lower));
  const Panels inverse = leading.inverse_root(context);
  const Panels combination = products(to_panels(qr.topRightCorner(rank, d - rank).transpose()),
                                      inverse.transposed(), context);
  worth.root = Panels::filled(rank, d, 0);
  worth.null = Panels::filled(d - rank, d, 0);
  for (Index j = 0; j < rank; ++j) {
    for (Index i = j; i < rank; ++i) worth.root(i, pivots.order[j]) = inverse(i, j);
    for (Index i = 0; i < d - rank; ++i) worth.null(i, pivots.order[j]) = -combination(i, j);
  }
  for (Index i = 0; i < d - rank; ++i) worth.null(i, pivots.order[rank + i]) = 1;
  if (rank == d) worth.log_det = 2 * qr.diagonal().array().abs().log().sum();
  return qr.bottomRightCorner(qr.rows() - rank, d - rank).norm();
}

}  // namespace

Worth worth_of(const Criterion& criterion, const Panels& rows, const Buffer<double>& weights,
               double row_error, double fixed_error, Context& context) {
  const Panels& target = criterion.target();
  const Index d = rows.cols(), s = target.rows();
  Panels rest;
  Dense root = root_of_information(criterion, rows, weights, rest, context);
  const double size = (*root).norm(), count = real((*root).rows());
  const Pivots pivots = pivoted_qr(root, kInSubspace, context);
  Worth worth;
  if (pivots.rank < std::min(s, d)) return worth;
  const double ignored = describe(root, pivots, worth, context);
  if (rest.size() > 0) {
    fixed_error += real(d) * kRoundoff * vec(symmetric(criterion.fixed())).norm();
    if (!absorb(rest, worth, context)) fixed_error += vec(rest).norm();
  }

  double outside = 0;
  if (pivots.rank < d) {
    const Buffer<double> off = squared_norms(products(target, worth.null, context));
    outside = std::sqrt((vec(off, s).array() / vec(squared_norms(target), s).array()).maxCoeff());
    if (!(outside <= kInSubspace)) return worth;
  }
  // Below, the rows are scaled so that the squares of `whitened` sum to 1.
  Panels whitened = products(target, worth.root, context);
  double log_variance = std::log(vec(whitened).squaredNorm());
  if (criterion.kind() == Kind::subset) {
    const Panels unmixing = orthonormaliser_of(whitened);
    log_variance = -2 * log_abs_det(unmixing) / real(s);
    whitened = products(unmixing, whitened.transposed(), context);
  }
  vec(whitened).normalize();
  // A change E in the rows changes phi by at most 2 |E| |Z| of itself, and one in M by |E| |Z|^2.
  const double dual = vec(products(whitened, worth.root.transposed(), context)).norm();
  const double roundings = std::min(count, 4 * std::sqrt(count) + 32) + 2 * real(d) + 8;
  const double change = (row_error + roundings * kRoundoff) * size + ignored;
  worth.error = 2 * change * dual + fixed_error * dual * dual + 2 * outside * size * dual;
  if (worth.error < 0.5) worth.value = -real(d) * log_variance;
  return worth;
}

}  // namespace john::detail
