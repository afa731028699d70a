// From a polytope's bounds to the public result.
#include "polytope/constraint_rounds.hpp"
#include "polytope/inscribed.hpp"

namespace john::detail {
namespace {

// The factor is R / radius, which is upper triangular, and so lower with the free coordinates
// reversed.
void fill_ellipsoid(const Polytope& polytope, const InnerEllipsoid& c, Fit& fit) {
  const Plane& plane = polytope.plane;
  const Index d = length(plane.order), rank = plane.rank();
  const VectorXd center = plane.lift(c.center);
  fit.center.assign(center.begin(), center.end());
  fit.rank = rank;
  fit.order.assign(plane.order.begin(), plane.order.end());
  std::reverse(fit.order.begin(), fit.order.begin() + rank);
  const RowMatrix combination = plane.combination.rowwise().reverse();
  fit.combination.assign(combination.data(), combination.data() + combination.size());

  double radius = c.radius;
  if (rank < d) {  // Restricting the rows to the plane rounded them.
    VectorXd extent(d);
    const VectorXd free = radius * (*Dense(c.basis.factor())).colwise().norm();
    for (Index k = 0; k < d; ++k) {
      extent[plane.order[k]] =
          k < rank ? free[k] : plane.combination.row(k - rank).cwiseAbs().dot(free);
    }
    extent += center.cwiseAbs();
    const VectorXd noise = real(d + 4) * polytope.original.noise(extent),
                   slacks = polytope.original.slacks(center);
    double doubt = 0;
    for (Index i = 0; i < slacks.size(); ++i) {
      const auto& kept = polytope.reduced.source;
      if (std::binary_search(kept.begin(), kept.end(), polytope.original.source[i]))
        doubt = std::max(doubt, noise[i] / slacks[i]);
    }
    if (!(doubt < 1))
      throw_polytope(
          "flat: within its equalities, it is thinner than the rounding of its coordinates");
    radius *= 1 - doubt;
    for (Index k = rank; k < d; ++k)
      fit.thickness.push_back(64 * real(d + 4) * kRoundoff * extent[plane.order[k]]);
  }
  fit.factor = c.basis.reversed_root();
  for (double& entry : fit.factor) entry /= radius;
  fit.eps = rank > 0 ? std::max(std::pow(c.ceiling / radius, 2) * (1 + 8 * kRoundoff) - 1, 0.0) : 0;
}

// The weights by the input's rows. M is that of the rows over their slacks, in the free
// coordinates.
void fill_solution(const Halfspaces& h, const InnerEllipsoid& c, Index count, Solution& s,
                   Context& context) {
  s.weights.size = count;
  for (Index k = 0; k < c.design.size(); ++k) {
    const Index row = h.source[c.design.rows[k]];
    if (s.weights.support.empty() || s.weights.support.back() != row) {
      s.weights.support.push_back(row);
      s.weights.values.push_back(0);
    }
    s.weights.values.back() += c.design.weights[k];
  }
  s.cols = s.rank = h.a.cols();
  if (s.rank == 0) return;
  const MatrixView view(h.a);
  const VectorXd scale = c.slacks.cwiseInverse();
  const Rows rows = Rows(view).scaled(scale.data());
  s.eps = c.eps;
  s.information = information_of(rows, c.design, context).row_major();
  const std::optional<Basis> basis = whiten(rows, c.design, c.basis, context);
  s.log_det = basis ? basis->log_det() : -kInfinity;
  s.passes = real(context.rows_read()) / real(rows.count());
}

}  // namespace

Fit inside_polytope(const Rows& rows, const std::vector<double>& lower,
                    const std::vector<double>& upper, const Options& options) {
  Run run(options);
  const Polytope polytope = read_polytope(rows, lower, upper, run.context);
  const InnerEllipsoid best = polytope.plane.rank() > 0
                                  ? inscribe_in_rounds(polytope.reduced, options, run)
                                  : InnerEllipsoid();
  Fit fit;
  fill_ellipsoid(polytope, best, fit);
  fill_solution(polytope.reduced, best, rows.count(), fit.solution, run.context);
  if (fit.solution.eps > options.eps) {
    // The rows outside the working set are measured in plain arithmetic.
    const double beyond_rounding = fit.solution.eps - 16 * best.basis.error();
    fit.solution.status = run.monitor.limit().value_or(shortfall(beyond_rounding, best.basis));
  }
  run.monitor.report(fit.solution);
  return fit;
}

}  // namespace john::detail
