#include "polytope/inscribed.hpp"

#include <string>

#include "polytope/snug.hpp"
#include "polytope/system.hpp"

namespace john {

using namespace detail;

Slabs::Slabs(MatrixView a, const std::vector<double>& upper)
    : Job(std::move(a)), scale_(upper.size()) {
  if (upper.empty()) return;
  // A subnormal reciprocal has lost digits. So large a bound stands in for infinity.
  for (Index i = 0; i < length(upper); ++i)
    scale_[i] = std::isnormal(1 / upper[i]) ? 1 / upper[i] : 0;
  rows_ = rows_.scaled(scale_.data());
}

void Slabs::require_span(const Span& span) const {
  if (span.dependent.empty()) return;
  throw_polytope("unbounded: it contains a line in the direction (" +
                 describe_direction(vec(span.null_vector()), 1e-7) + ")");
}

double detail::spare_for(const Basis& basis, double eps) {
  return std::min({4 * basis.error(), eps / 8, 1e-6});
}

bool detail::are_slabs(Index rows, const std::vector<double>& lower,
                       const std::vector<double>& upper) {
  require_bounds(lower, upper, rows, "row");
  bool symmetric = true;
  for (Index i = 0; i < rows; ++i) {
    symmetric = symmetric && lower[i] == -upper[i] && std::isfinite(1 / upper[i]);
  }
  return symmetric;
}

namespace {

// No ellipsoid inside has more volume than that of (d M)^-1, and det M = det G / det T^2.
void fit_snugly(const Rows& rows, const Certified& best, Fit& fit, Context& context) {
  const double d = real(fit.rank);
  const ExactScores exact(rows, best.design, best.basis, context);
  if (!(exact.deviation() < 0.25)) return;
  const SnugFit snug(rows, best.basis, spare_for(best.basis, best.eps), context);
  const double error = exact.error() + rows.scale_error() + 4 * (d + 4) * kRoundoff;
  const double eps = std::exp(error - exact.log_det() / d) / (d * std::pow(snug.radius(), 2)) - 1;
  if (eps >= fit.eps) return;
  fit.factor = snug.reversed_factor();
  fit.eps = std::max(eps, 0.0);
}

}  // namespace

// The ellipsoid T^T ball / radius reaches |T a| / radius along a. Its factor is radius R, which is
// upper triangular, and so lower triangular with the coordinates reversed.
Fit detail::result_of(const Slabs& slabs, const Outcome& outcome, Run& run) {
  const Certified& best = outcome.best;
  require_bounded(best);
  const Index d = slabs.rows().cols();
  // R is rounded, and so are its multiple, the bounds' reciprocals, and any point mapped into it.
  const double radius = std::sqrt(best.bounds.reach) * (1 + 4 * best.basis.error());
  Fit fit;
  fit.center.assign(d, 0);
  fit.rank = d;
  fit.is_inscribed = true;
  for (Index i = 0; i < d; ++i) fit.order.push_back(outcome.span.column(d - 1 - i));
  fit.factor = best.basis.reversed_root();
  for (double& entry : fit.factor) entry *= radius;
  fit.eps = volume_eps(radius * radius / real(d), best);
  // That allowance is for the worst case. Where it matters, the factor is measured instead.
  constexpr double kTrifle = 1e-10;
  if (best.basis.error() > std::max(kTrifle, best.eps))
    fit_snugly(outcome.span.restrict(slabs.rows()), best, fit, run.context);
  fit.solution = to_solution(slabs.rows(), outcome, run);
  return fit;
}

Fit inscribed(const MatrixView& a, const Options& options) {
  return solve_job(Slabs(a, {}), options);
}

Fit inscribed(const MatrixView& a, const std::vector<double>& lower,
              const std::vector<double>& upper, const Options& options) {
  if (are_slabs(a.rows(), lower, upper)) return solve_job(Slabs(a, upper), options);
  return inscribed(Constraints{a, lower, upper}, PolytopeOptions{options});
}

}  // namespace john
