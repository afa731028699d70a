#include "polytope/inscribed.hpp"

#include <string>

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
  throw InputError("the polytope is unbounded: it contains a line along which coordinate " +
                   std::to_string(span.dependent[0]) + " varies");
}

bool detail::are_slabs(Index rows, const std::vector<double>& lower,
                       const std::vector<double>& upper) {
  if (length(lower) != rows || length(upper) != rows) {
    throw InputError("lower and upper must have one entry per row");
  }
  bool symmetric = true;
  for (Index i = 0; i < rows; ++i) {
    const auto at_row = [&] { return " at row " + std::to_string(i); };
    if (std::isnan(lower[i]) || std::isnan(upper[i])) throw InputError("a bound is NaN" + at_row());
    if (lower[i] > upper[i] || lower[i] == kInfinity || upper[i] == -kInfinity) {
      throw InputError("the polytope is empty: no number is within the bounds" + at_row());
    }
    symmetric = symmetric && lower[i] == -upper[i] && std::isfinite(1 / upper[i]);
  }
  return symmetric;
}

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
  for (Index i = 0; i < d; ++i) fit.order.push_back(outcome.span.column(d - 1 - i));
  fit.factor = best.basis.reversed_root();
  for (double& entry : fit.factor) entry *= radius;
  fit.eps = volume_eps(radius * radius / real(d), best);
  fit.solution = to_solution(slabs.rows(), outcome, run);
  return fit;
}

Fit inscribed(const MatrixView& a, const Options& options) {
  return solve_job(Slabs(a, {}), options);
}

Fit inscribed(const MatrixView& a, const std::vector<double>& lower,
              const std::vector<double>& upper, const Options& options) {
  return are_slabs(a.rows(), lower, upper) ? solve_job(Slabs(a, upper), options)
                                           : inside_polytope(Rows(a), lower, upper, options);
}

}  // namespace john
