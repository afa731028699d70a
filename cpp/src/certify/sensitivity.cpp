#include "certify/sensitivity.hpp"

#include "linalg/eigen.hpp"
#include "linalg/roots.hpp"

namespace john::detail {
namespace {

// The envelope adds this share of the mean to each eigenvalue of Z^T Z. That bounds its condition,
// and lets the screen clear rows even if the dual has few rows.
constexpr double kEnvelopeRidge = 1e-4;

// The relative error of a row T a in twice the precision, beyond the rounding of each entry.
double second_order_error(Index cols, double plain_error) {
  return 4 * real(cols) * kRoundoff * plain_error;
}

Buffer<double> norms_under(const Panels& rows, const Panels& map) {
  Buffer<double> norms = mapped_norms(rows, map);
  kernels::active().square_roots(norms.data(), length(norms));
  return norms;
}

}  // namespace

// With c = T a, the product Z c errs by at most |Z| times the error of c, and d roundings of the
// product of their magnitudes.
Buffer<double> SharpScores::of(const Rows& rows, RowRange range, Context& context) const {
  const Index d = dual.cols();
  Buffer<double> scores(padded(range.count));
  Panels magnitudes = dual;
  vec(magnitudes) = vec(dual).cwiseAbs();
  const double norm = vec(dual).norm(), roundings = real(d + 2) * kRoundoff;
  const double last_roundings = 1 + real(dual.rows() + 8) * kRoundoff;
  context.for_blocks(range.count, 6 * triangle_work(d), [&](Index first, Index count) {
    for (bool exact = !(2 * error * real(d) < tolerance);; exact = true) {
      Panels c = rows.transform_block(part(range, first, count), factor, exact, context);
      const Buffer<double> roots = norms_under(c, dual);
      Buffer<double> excess = squared_norms(c);
      vec(excess) = (exact ? second_order_error(d, error) : error + roundings) * norm *
                    vec(excess).cwiseSqrt();
      if (exact) {
        vec(c) = vec(c).cwiseAbs();
        vec(excess) += roundings * vec(norms_under(c, magnitudes));
      } else if (!(2 * (vec(excess).array() * vec(roots).array()).maxCoeff() < tolerance)) {
        continue;
      }
      for (Index i = 0; i < padded(count); ++i) {
        const double score = (roots[i] + excess[i]) * (roots[i] + excess[i]) * last_roundings;
        scores[first + i] = std::isnan(score) ? kInfinity : score;
      }
      return;
    }
  });
  return scores;
}

Sensitivity::Sensitivity(const Problem& problem, const Rows& rows, const SparseWeights& design,
                         Basis basis, Panels dual, double resolution, Context& context)
    : basis_(std::move(basis)),
      posed_(problem.in(rows, basis_.factor(), resolution / 8, context)),
      target_scale_(problem.target.scale),
      sharp_{basis_.factor(), std::move(dual), basis_.error(), resolution * real(rows.cols()) / 2} {
  const SparseWeights on_rows = problem.groups.on_rows(design);
  if (sharp_.dual.size() == 0) {
    take_own_dual(rows, on_rows, resolution, context);
  } else {
    take_given_dual(rows, on_rows, context);
  }
  if (!is_finite()) return;
  // The weights' sum, too, is 1 only to within its rounding.
  error_ += std::abs(accurate_sum(design.weights) - 1) + 2 * problem.target.error +
            rows.scale_error() + real(problem.groups.largest() + 8) * kRoundoff;
  const Panels& fixed = posed_.criterion.fixed();
  if (fixed.size() > 0) {
    const double doubt =
        posed_.fixed_error + real(2 * rows.cols()) * kRoundoff * symmetric_norm(fixed);
    fixed_score_ =
        score_of_sum(fixed, sharp_.dual, context) + doubt * vec(sharp_.dual).squaredNorm();
  }
  if (!posed_.criterion.is_determinant()) find_envelope(context);
}

// G = T M T^T is near the identity, so an error in it changes phi and the scores relatively, by as
// much and by twice as much.
void Sensitivity::take_own_dual(const Rows& rows, const SparseWeights& design, double resolution,
                                Context& context) {
  const Criterion& criterion = posed_.criterion;
  const Index d = rows.cols();
  const double times = criterion.is_determinant() ? 1 : 3, root = std::sqrt(real(d));
  double error = plain_deviation_error(basis_, design.size());
  const bool exact = !(times * error < resolution / 2);
  if (exact) error = (3 * root + 4) * (kRoundoff + second_order_error(d, basis_.error()));
  const Panels sum = information_in(basis_, rows, design, exact, exact, context).finish();
  Panels g = criterion.with_fixed(sum);
  Cholesky l;
  if (!l.factor(g, context)) return;
  for (Index j = 0; j < d; ++j) g(j, j) -= 1;
  error += posed_.fixed_error + real(2 * d + 8) * kRoundoff;
  const double deviation = symmetric_norm(g) + error;
  if (!(deviation < kUnusable)) return;

  worth_.root = l.inverse_root(context);
  worth_.log_det = l.log_det();
  if (criterion.is_determinant()) sharp_.dual = worth_.root;
  worth_.value = criterion.value(l, sharp_.dual, context);
  level_ = score_of_sum(sum, sharp_.dual, context);
  ratio_ = 1 / real(d);
  error_ = times * error / (1 - deviation);
  slack_ = plain_slack(basis_, deviation);
  is_envelope_sharp_ = criterion.is_determinant() && slack_ < resolution;
}

void Sensitivity::take_given_dual(const Rows& rows, const SparseWeights& design, Context& context) {
  const Criterion& criterion = posed_.criterion;
  const double d = real(rows.cols());
  const double row_error = 2 * kRoundoff + second_order_error(rows.cols(), basis_.error());
  const Panels support = rows.transform(listed(design.rows), basis_.factor(), true, context);
  const Buffer<double> weights = design.padded_weights(0, design.size());
  worth_ = worth_of(criterion, support, weights, row_error, posed_.fixed_error, context);
  if (!is_finite()) return;
  Buffer<double> scores(weights.size());
  write_mapped_norms(support, sharp_.dual, scores.data(), context);
  level_ = vec(scores).dot(vec(weights));
  const double ceiling = criterion.ceiling(sharp_.dual, 1, context);
  ratio_ = std::exp((ceiling - worth_.value) / d);
  const double cancellation =
      vec(sharp_.dual).norm() * vec(criterion.target()).norm() * std::exp(ceiling / (2 * d));
  error_ = worth_.error + 2 * ((d + 2) * kRoundoff + row_error) * cancellation +
           4 * kRoundoff * (std::abs(ceiling) + std::abs(worth_.value)) / d;
}

void Sensitivity::find_envelope(Context& context) {
  const Panels& dual = sharp_.dual;
  const double d = real(dual.cols());
  const Panels root = lower_root(dual, kEnvelopeRidge * vec(dual).squaredNorm() / d, context);
  if (root.size() == 0) {
    worth_.value = -kInfinity;
    return;
  }
  envelope_.emplace(products(root, basis_.factor().transposed(), context), context);
  // Rounding in the root, and in its product with T, grows by the condition of the root.
  const double condition = std::sqrt(d / kEnvelopeRidge + d);
  slack_ = plain_slack(
      *envelope_, 2 * condition * basis_.error() + (2 * d + 4) * kRoundoff * condition * condition);
}

double Sensitivity::padding() const { return envelope_ ? 4 * kEnvelopeRidge : 0; }

double Sensitivity::eps(double best) const {
  if (!is_finite() || !(error_ < kUnusable)) return kInfinity;
  const double excess = std::max((best + fixed_score_) * ratio_ - 1, 0.0);
  return std::isnan(excess) ? kInfinity : excess + (1 + excess) * error_ / (1 - error_);
}

double Sensitivity::value() const {
  const double d = real(basis_.order()), s = real(posed_.criterion.target().rows());
  switch (posed_.criterion.kind()) {
    case Kind::trace:
      return std::ldexp(target_scale_ * std::exp(-worth_.value / d), 2 * posed_.exponent);
    case Kind::subset:
      return worth_.value * s / d + 2 * posed_.log_det_mixing;
    case Kind::determinant:
      break;
  }
  return log_det();
}

double Sensitivity::unit() const {
  const Criterion& criterion = posed_.criterion;
  if (criterion.is_determinant()) return 1;
  return (criterion.kind() == Kind::trace ? value() : real(criterion.target().rows())) /
         real(basis_.order());
}

}  // namespace john::detail
