#include "linalg/eigen.hpp"
#include "paper/methods.hpp"
#include "steps/bordered.hpp"

namespace john::detail {

double facial_error(const Point& point, const Buffer<Index>& face) {
  double error = 0;
  for (const Index i : face) {
    const double excess = point.scores[i] / point.level - 1;
    error = std::max(error, point.weights[i] > 0 ? std::abs(excess) : excess);
  }
  return error;
}

bool has_violator(const Point& point, const Buffer<Index>& face) {
  // Scores off the face move about as far as those on it have still to go.
  constexpr double kBeyondMending = 10;
  const double noise = gap_noise(point.factor.order());
  return point.gap > kBeyondMending * std::max(facial_error(point, face), noise);
}

std::optional<Panels> probed_hessian(const Panels& rows, const Point& point,
                                     const Buffer<Index>& face, Run& run) {
  // By Sherman-Morrison, (a_i^T M^-1 a_j)^2 = (v_i(p) - v_i(p + e_j)) (1 + v_j(p)).
  const Index m = length(face);
  Panels hessian = Panels::filled(m, m, 0);
  Point probe;
  for (Index j = 0; j < m; ++j) {
    probe.weights = point.weights;
    probe.weights[face[j]] += 1;
    vec(probe.weights) /= 2;
    if (run.monitor.limit() || !evaluate(rows, probe, run)) return std::nullopt;
    for (Index i = j; i < m; ++i) {
      const double fall = point.scores[face[i]] - probe.scores[face[i]] / 2;
      hessian(i, j) = fall * (1 + point.scores[face[j]]);
    }
  }
  return hessian;
}

Reason facial_newton(const Panels& rows, Point& point, double tolerance, bool by_probes,
                     std::vector<double>& decrements, Run& run) {
  constexpr double kFullStepsBelow = 0.25;  // The paper's bound for quadratic convergence.
  const Buffer<Index> face = support_of(point);
  const Index m = length(face), d = rows.cols();
  for (Stall stall(kHalvesSoon); point.gap > tolerance;) {
    if (run.monitor.limit()) return Reason::limit;
    if (has_violator(point, face)) return Reason::violator;
    if (stall.holds()) return Reason::stalled;
    run.context.require(2 * hessian_bytes(m, d), "the facial Hessian");
    const std::optional<Panels> hessian =
        by_probes ? probed_hessian(rows, point, face, run)
                  : run.criterion.hessian(point.factor, point.dual, rows.select(face), run.context);
    BorderedSystem system;
    if (!hessian || !system.factor_exactly_if_possible(*hessian, point.gap, run.context)) {
      return run.monitor.limit() ? Reason::limit : Reason::stalled;
    }
    const std::optional<NewtonStep> step =
        follow_model(system, on_face(point.weights, face), on_face(point.scores, face, point.level),
                     m, run.context);
    if (!step) return Reason::stalled;
    const bool damped = step->decrement > kFullStepsBelow;
    const double share = damped ? run.criterion.safe_share(step->decrement) : 1;
    if (!move_to(rows, point, blended(point, face, step->weights, share), run))
      return Reason::stalled;
    decrements.push_back(step->decrement);
    run.monitor.count_iteration(point.gap);
    if (system.pinned() > 0 && point.gap > tolerance) return Reason::negative_weight;
    stall.observe(step->decrement, damped);
  }
  return Reason::reached;
}

}  // namespace john::detail
