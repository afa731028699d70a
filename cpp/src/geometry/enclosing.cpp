#include "geometry/enclosing.hpp"

#include "geometry/shape.hpp"
#include "solver/coreset.hpp"

namespace john::detail {

void ellipsoid_of(const Outcome& outcome, Index skipped, double radius, Ellipsoid& e) {
  const Span& span = outcome.span;
  const Index rank = span.rank() - skipped, flat = length(span.dependent);
  e.center.assign(rank + flat, 0);
  e.order.resize(rank + flat);
  e.rank = rank;
  e.factor.assign(rank * rank, 0);
  e.combination.resize(flat * rank);
  e.thickness.assign(flat, 0);
  for (Index i = 0; i < rank; ++i) {
    e.order[i] = span.column(i + skipped) - skipped;
    for (Index j = 0; j <= i; ++j) {
      e.factor[i * rank + j] = outcome.best.basis.factor()(i + skipped, j + skipped) / radius;
    }
  }
  for (Index k = 0; k < flat; ++k) {
    e.order[rank + k] = span.dependent[k] - skipped;
    for (Index j = 0; j < rank; ++j) e.combination[k * rank + j] = span.combination(k, j + skipped);
  }
}

// Any point of the cloud is inside the ellipsoid, so as an origin it is as good as the centre.
// Sparse points keep the true origin, and with it their zeros.
Cloud::Cloud(MatrixView points, bool centered, bool single)
    : Job(std::move(points)), shift_(matrix_.cols(), 0.0) {
  if (single) rows_ = rows_.rounded_to_floats();
  if (centered) return;
  for (Index j = 0; j < matrix_.cols() && !matrix_.is_sparse(); ++j) {
    shift_[j] = matrix_(0, j);
    require_finite(shift_[j], 0, j);
  }
  rows_ = rows_.shifted(shift_.data()).lifted();
}

// The basis maps (1, y) to (t, T (y - c)), where c is the weighted mean and y = x - shift.
// Returns a bound on |T (center - c)|: far from the origin, no double is near c.
double Cloud::place_center(const Outcome& outcome, Ellipsoid& e) const {
  const Basis& basis = outcome.best.basis;
  Buffer<double> offset(e.rank);
  for (Index i = 0; i < e.rank; ++i) {
    e.center[e.order[i]] = shift_[e.order[i]] + basis.root()(0, i + 1) / basis.root()(0, 0);
    offset[i] = e.center[e.order[i]] - shift_[e.order[i]];
  }
  for (Index k = 0; k < e.dimension() - e.rank; ++k) {
    double sum = outcome.span.combination(k, 0);
    for (Index j = 0; j < e.rank; ++j) sum += e.combination[k * e.rank + j] * offset[j];
    e.center[e.order[e.rank + k]] = shift_[e.order[e.rank + k]] + sum;
  }
  double squares = 0;
  for (Index i = 0; i < e.rank; ++i) {
    double mapped = basis.factor()(i + 1, 0);
    for (Index j = 0; j <= i; ++j) mapped += basis.factor()(i + 1, j + 1) * offset[j];
    squares += mapped * mapped;
  }
  return std::sqrt(squares) + 2 * basis.error() * std::sqrt(1 + squares);
}

void Cloud::measure_thickness(Ellipsoid& e, Context& context) const {
  const Rows points(matrix_);
  const Index flat = e.dimension() - e.rank;
  for (Index first = 0; first < points.count(); first += kBlockRows) {
    const Panels block = points.gather_block(
        {nullptr, first, std::min(kBlockRows, points.count() - first)}, context);
    for (Index i = 0; i < block.rows(); ++i) {
      for (Index k = 0; k < flat; ++k) {
        const Departure off = departure(e, block.data(i - i % kPanel) + i % kPanel, kPanel, k);
        e.thickness[k] = std::max(e.thickness[k], 2 * off.size);
      }
    }
    context.spend(real(kBlockRows * flat * (e.rank + 4)));
  }
}

double Cloud::enclose(const Outcome& outcome, Ellipsoid& e, Context& context) const {
  const Certified& best = outcome.best;
  const bool lifted = rows_.is_lifted();  // No scaled column is longer than the ones, so they lead.
  require_bounded(best);
  ellipsoid_of(outcome, lifted ? 1 : 0, 1, e);
  double radius = std::sqrt(best.bounds.reach);
  if (lifted) {
    const double t = best.basis.factor()(0, 0);
    radius = std::sqrt(std::max(best.bounds.reach - t * t, 0.0)) + place_center(outcome, e);
  }
  // Scaling the factor rounds it, and so does every later distance.
  radius *= 1 + 2 * best.basis.error();
  for (double& entry : e.factor) entry /= radius;
  if (e.rank < e.dimension()) measure_thickness(e, context);
  // No enclosing ellipsoid is smaller than that of rank times the design's covariance.
  return e.rank == 0 ? 0 : volume_eps(radius * radius / real(e.rank), best);
}

Fit result_of(const Cloud& cloud, const Outcome& outcome, Run& run) {
  Fit fit;
  fit.eps = cloud.enclose(outcome, fit, run.context);
  fit.solution = to_solution(cloud.rows(), outcome, run);
  return fit;
}

}  // namespace john::detail

john::Fit john::enclosing(const MatrixView& points, const Options& options, bool centered) {
  return detail::solve_job(detail::Cloud(points, centered), options);
}

john::Fit john::enclosing(ChunkedRows& points, const Options& options, bool centered) {
  using namespace detail;
  Run run(options);
  const auto make = [&](const Model& held) {
    return std::make_unique<Cloud>(unweighted(held), centered, points.single());
  };
  Coreset core(points, make, options, run);
  const Outcome outcome = core.solve();
  Fit fit = result_of(static_cast<const Cloud&>(core.held()), outcome, run);
  for (Index k = 0; k < length(fit.thickness); ++k) {
    fit.thickness[k] += 4 * core.allowance() * outcome.span.tolerances[k];
  }
  core.relabel(fit.solution);
  return fit;
}
