#include "certify/basis.hpp"

#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

namespace {

// T^-T. Within one panel, the kernels' overhead would be most of the work.
Panels transposed_inverse(const Panels& t, Context& context) {
  const Index d = t.rows();
  if (d > kPanel) {
    Cholesky triangle;
    triangle.adopt(t);
    return triangle.inverse_root_transposed(context);
  }
  Panels root = Panels::identity(d);
  for (Index j = 0; j < d; ++j) {
    const double reciprocal = 1 / t(j, j);
    for (Index i = 0; i <= j; ++i) {
      double rest = root(i, j);
      for (Index k = i; k < j; ++k) rest -= root(i, k) * t(j, k);
      root(i, j) = rest * reciprocal;
    }
  }
  return root;
}

}  // namespace

Basis::Basis(Panels factor, Context& context)
    : factor_(std::move(factor)), root_(transposed_inverse(factor_, context)) {
  constexpr double kModerate = 1e12;
  // As a = R^T (T a), |a_j| <= |column j of R| |T a|. T_jj keeps the squares within range.
  Buffer<double> reach = padded_vector(order());
  for (Index j = 0; j < order(); ++j) {
    const double unit = std::abs(factor_(j, j));
    double squares = 0;
    for (Index i = 0; i <= j; ++i) squares += (root_(i, j) * unit) * (root_(i, j) * unit);
    const double column = std::sqrt(squares) / unit;
    is_moderate_ = is_moderate_ && column > 1 / kModerate && column < kModerate;
    for (Index i = j; i < order(); ++i) reach[i] += std::abs(factor_(i, j)) * column;
  }
  double squares = 0;
  for (const double entry : reach) squares += entry * entry;
  cancellation_ = std::isnan(squares) ? kInfinity : std::sqrt(squares);
}

std::vector<double> Basis::reversed_root() const {
  std::vector<double> entries = root_.row_major();
  std::reverse(entries.begin(), entries.end());
  return entries;
}

double Basis::log_det() const {
  double sum = 0;
  for (Index j = 0; j < order(); ++j) sum -= 2 * std::log(std::abs(factor_(j, j)));
  return sum;
}

// A dot product of d terms errs by d roundings; shifting and scaling a row add two, and R some.
double Basis::error() const { return real(order() + 4) * kRoundoff * cancellation_; }

// The same count of roundings, with T's own, is taken twice in a square. Summing the squares adds
// d.
double Basis::rough_error() const {
  const double row = real(order() + 6) * kFloatRoundoff * cancellation_;
  const double first_order = 2 * row + real(order() + 6) * kFloatRoundoff;
  return is_moderate_ && first_order < 0.5 ? first_order / (1 - first_order) : kInfinity;
}

Basis Basis::after(const Cholesky& l, Context& context) const {
  return {l.divide(factor_.transposed(), context).transposed(), context};
}

double Basis::growth_since(const Basis& earlier, Context& context) const {
  // The growth is the largest eigenvalue of G = N N^T with N = T T0^-1.
  const Index n = order();
  Panels change(n, n);
  kernels::active().multiply(earlier.root_.data(), n, n, factor_.data(), nullptr, change.data());
  const Panels g = gram(change, padded_vector(n, 1).data(), context);

  double below = 0, above = 0;  // The largest diagonal entry, and Gershgorin's bound.
  for (Index i = 0; i < n; ++i) {
    double row = 0;
    for (Index j = 0; j < n; ++j) row += std::abs(g(std::max(i, j), std::min(i, j)));
    if (!std::isfinite(row)) return kInfinity;
    below = std::max(below, g(i, i));
    above = std::max(above, row);
  }
  // x I - G has a Cholesky factor just when x is above the eigenvalue.
  constexpr int kBisections = 7;  // A bound a percent too high clears about as many rows.
  constexpr double kCloseEnough = 1e-3;
  for (int step = 0; step < kBisections && above > below * (1 + kCloseEnough); ++step) {
    const double x = (below + above) / 2;
    Panels shifted(n, n);
    for (Index k = 0; k < g.size(); ++k) shifted.data()[k] = -g.data()[k];
    for (Index j = 0; j < n; ++j) shifted(j, j) += x;
    (Cholesky().factor(std::move(shifted), context) ? above : below) = x;
  }
  const double rounding = 4 * (error() + earlier.error()) + 4 * real(n * n + 4) * kRoundoff;
  return rounding < 0.5 ? above / (1 - rounding) : kInfinity;
}

GramSum information_in(const Basis& basis, const Rows& rows, const SparseWeights& design,
                       bool exact_rows, bool exact_sum, Context& context) {
  const bool every_row = design.size() == rows.count();
  const RowRange range = every_row ? rows.all() : listed(design.rows);
  const auto add = [&](GramSum& sum, Index first, Index count) {
    const Panels block =
        rows.transform_block(part(range, first, count), basis.factor(), exact_rows, context);
    sum.add(block.data(), count, design.padded_weights(first, count).data());
  };
  return sum_blocks(design.size(), rows.cols(), exact_sum, context, add);
}

// Shifted Cholesky QR (Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa, "Shifted Cholesky QR
// for Computing the QR Factorization of Ill-Conditioned Matrices"): each sweep removes a factor of
// about 1e5 from the condition number, and a well-conditioned sweep is the last.
std::optional<Basis> whiten(const Rows& rows, const SparseWeights& design, Basis guess,
                            Context& context, const Prior& prior) {
  constexpr int kMostSweeps = 6;                  // Three use up all of a double's digits.
  constexpr double kShift = 1e-10;                // Well above the rounding of a Gram matrix.
  constexpr double kWellConditioned = 0.05;       // A sweep then loses under two digits.
  constexpr double kPlainSuffices = 1e-6;         // What is left of this error is measured later.
  constexpr double kSingular = 0.05 / kRoundoff;  // T itself can no longer be stored.
  if (design.size() < rows.cols() && prior.empty()) return std::nullopt;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    const bool exact = guess.error() > kPlainSuffices;
    Panels g = information_in(guess, rows, design, exact, false, context).finish();
    if (!prior.empty())
      vec(g) += vec(prior.in(rows, guess.factor(), kPlainSuffices, context).lower);
    Cholesky l;
    const bool trusted = l.factor(g, context) && l.independence() > kShift;
    if (!trusted) {
      for (Index j = 0; j < g.cols(); ++j) g(j, j) *= 1 + kShift;
      if (!l.factor(std::move(g), context)) break;
    }
    const double before = guess.cancellation();
    guess = guess.after(l, context);
    if (!(guess.cancellation() < kSingular)) break;
    // A direction that shrank may have been rounding noise, which the next sweep reveals.
    const bool settled = guess.cancellation() < before / kWellConditioned;
    if (trusted && settled && l.independence() > kWellConditioned) return guess;
  }
  return std::nullopt;
}

}  // namespace john::detail
