#include "certify/targets.hpp"

#include "john/error.hpp"
#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

// Blocks are summed plainly, which takes this many additions, and their sums with compensation.
constexpr Index kMomentRows = 4 * kBlockRows;
constexpr Index kMomentAdditions = kernels::kGramRows + kMomentRows / kernels::kGramRows + 8;

// A bound on the spectral norm of a symmetric matrix, from its lower triangle.
double norm_bound(Panels lower) {
  lower.symmetrise();
  return (*Dense(lower)).cwiseAbs().colwise().sum().maxCoeff();
}

// The relative error, in every direction, of moments W and of their Cholesky factor.
double moment_error(const Basis& basis, bool exact, double trace, double norm,
                    double inverse_norm) {
  const double d = real(basis.order());
  const double row = exact ? kRoundoff * (2 + 4 * d * basis.error()) : basis.error();
  const double sum = exact ? (d + 4) * norm : (real(kMomentAdditions) + d) * trace;
  return (2 * row * std::sqrt(trace * norm) + sum * kRoundoff) * inverse_norm;
}

// The rows T^-1 L^T, refined until their residual is rounding. Its norm is the target's error.
Target rows_of_root(const Span& span, const Basis& basis, const Cholesky& l, Context& context) {
  constexpr int kMostSteps = 10;
  const Index r = span.rank(), d = r + length(span.dependent);
  Panels wanted = Panels::filled(r, r, 0);
  for (Index i = 0; i < r; ++i) {
    for (Index j = 0; j <= i; ++j) wanted(j, i) = l.lower(i, j);
  }
  const Panels inverse = basis.root().transposed();
  const double enough = 4 * kRoundoff * vec(wanted).norm();
  std::vector<double> high(r * r, 0.0), low(r * r, 0.0);
  Panels residual = wanted;
  const auto subtract_image = [&](const std::vector<double>& rows, bool exact) {
    const MatrixView view(rows.data(), r, r, r, 1);
    vec(residual) -= vec(Rows(view).transform({nullptr, 0, r}, basis.factor(), exact, context));
  };
  for (int step = 0; step < kMostSteps && !(vec(residual).norm() <= enough); ++step) {
    const std::vector<double> change = products(residual, inverse, context).row_major();
    for (Index k = 0; k < r * r; ++k)
      add_compensated(change[k] + std::exchange(low[k], 0), high[k], low[k]);
    residual = wanted;
    subtract_image(high, true);
    subtract_image(low, false);
  }

  Target target{d, std::vector<double>(r * d), std::vector<double>(r * d), 1,
                vec(residual).norm() + enough};
  for (Index i = 0; i < r; ++i) {
    for (Index j = 0; j < r; ++j) {
      target.high[i * d + span.column(j)] = high[i * r + j];
      target.low[i * d + span.column(j)] = low[i * r + j];
      for (Index k = 0; k < d - r; ++k) {
        const Index at = i * d + span.dependent[k];
        add_product(span.combination(k, j), high[i * r + j], target.high[at], target.low[at]);
        target.low[at] += span.combination(k, j) * low[i * r + j];
      }
    }
  }
  return target;
}

}  // namespace

void add_moments(std::vector<double>& sum, const std::vector<double>& more) {
  if (sum.size() < more.size()) sum.resize(more.size(), 0.0);
  const Index half = length(more) / 2;
  for (Index k = 0; k < half; ++k) {
    add_compensated(more[k], sum[k], sum[half + k]);
    sum[half + k] += more[half + k];
  }
}

std::vector<double> moments_of(const Rows& rows, const Basis& basis, double weight, bool exact,
                               Context& context) {
  const Index n = rows.count(), d = rows.cols(), size = padded(d) * d;
  const Work per_row = 2 * (exact ? exact_work(d) : triangle_work(d));
  const Index shares = gram_shares(n, d, per_row * real(n));
  const Buffer<double> weights = padded_vector(kMomentRows, weight);
  std::vector<std::vector<double>> sums(shares, std::vector<double>(2 * size, 0.0));
  context.for_each(shares, per_row * real(n), [&](Index share) {
    const Index last = (share + 1) * n / shares;
    for (Index first = share * n / shares; first < last; first += kMomentRows) {
      GramSum block(d, exact);
      for (Index top = first; top < std::min(last, first + kMomentRows); top += 2 * kBlockRows) {
        const Index count = std::min(2 * kBlockRows, last - top);
        const bool exact_rows = exact || basis.error() > std::sqrt(kRoundoff);
        block.add(
            rows.transform_block({nullptr, top, count}, basis.factor(), exact_rows, context).data(),
            count, weights.data());
      }
      const Panels part = std::move(block).finish();
      double* sum = sums[share].data();
      for (Index k = 0; k < size; ++k) add_compensated(part.data()[k], sum[k], sum[size + k]);
      context.spend(per_row * kMomentRows);
    }
  });
  for (Index share = 1; share < shares; ++share) add_moments(sums[0], sums[share]);
  return std::move(sums[0]);
}

Target target_from(const Span& span, const Moments& moments, double resolution, Context& context) {
  constexpr int kMostSweeps = 8;
  constexpr double kShift = 1e-10;       // As in `whiten`.
  constexpr double kOneSweepAway = 1e8;  // From this condition, the next sum is near the identity.
  const Index r = span.rank();
  Basis basis = span.basis;
  bool exact = false;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    const std::vector<double> sum = moments(basis, exact);
    Panels w(r, r);
    if (length(sum) != 2 * w.size()) throw InputError("scan did not return the chunks' moments");
    for (Index k = 0; k < w.size(); ++k) w.data()[k] = sum[k] + sum[w.size() + k];
    double trace = 0;
    for (Index j = 0; j < r; ++j) trace += w(j, j);
    Cholesky l;
    double condition = kInfinity;
    if (l.factor(w, context)) {
      const double norm = norm_bound(w), inverse_norm = norm_bound(l.lower_inverse(context));
      const double error = moment_error(basis, exact, trace, norm, inverse_norm);
      if (error < resolution || (exact && error < 1)) {
        Target target = rows_of_root(span, basis, l, context);
        target.error = error + 2 * target.error * std::sqrt(inverse_norm);
        return target;
      }
      condition = norm * inverse_norm;
    }
    if (!(condition < kOneSweepAway)) {
      for (Index j = 0; j < r; ++j) w(j, j) *= 1 + kShift;
      if (!l.factor(std::move(w), context)) break;
    }
    basis = basis.after(l, context);
    exact =
        condition < kOneSweepAway && !(2 * moment_error(basis, false, real(r), 1, 1) < resolution);
  }
  throw InputError("the points of the target are too far apart in size for double precision");
}

Target target_of(const Rows& points, double resolution, Context& context) {
  const Index n = points.count(), d = points.cols();
  const Span span = find_span(points, draw_sample(points, context), context);
  if (span.rank() == 0) throw InputError("every entry of the target is zero");
  if (span.rank() == n)
    return {d, points.gather(points.all(), context).row_major(), {}, 1 / real(n)};
  const auto moments = [&](const Basis& basis, bool exact) {
    std::vector<double> sum = moments_of(span.restrict(points), basis, 1 / real(n), exact, context);
    if (!std::all_of(sum.begin(), sum.end(), [](double x) { return std::isfinite(x); }))
      points.require_finite(0, n, context);
    return sum;
  };
  return target_from(span, moments, resolution, context);
}

}  // namespace john::detail
