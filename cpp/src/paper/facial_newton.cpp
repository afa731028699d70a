#include "paper/facial_newton.hpp"

#include "linalg/eigen.hpp"
#include "steps/bordered.hpp"
#include "steps/face.hpp"

namespace john::detail {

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

Exit facial_newton(const Panels& rows, Point& point, double tolerance, bool by_probes,
                   std::vector<double>& decrements, Run& run) {
  constexpr double kFullStepsBelow = 0.25;
  constexpr int kMostFruitless = 3;
  const Buffer<Index> face = support_of(point);
  const Index m = length(face), d = rows.cols();
  double least = kInfinity;
  for (int fruitless = 0; point.gap > tolerance;) {
    if (run.monitor.limit()) return Exit::halted;
    if (has_violator(point, face, d)) return Exit::violator;
    if (fruitless == kMostFruitless) return Exit::stalled;
    run.context.require(2 * hessian_bytes(m, d), "the facial Hessian");
    const std::optional<Panels> hessian =
        by_probes ? probed_hessian(rows, point, face, run)
                  : hessian_of(rows.select(face), point.factor, run.context);
    BorderedSystem system;
    if (!hessian || !system.factor_exactly_if_possible(*hessian, point.gap, run.context)) {
      return run.monitor.limit() ? Exit::halted : Exit::stalled;
    }
    const std::optional<NewtonStep> step = follow_model(
        system, on_face(point.weights, face), on_face(point.scores, face, real(d)), m, run.context);
    if (!step) return Exit::stalled;
    const bool damped = step->decrement > kFullStepsBelow;
    const double share = damped ? 1 / (1 + step->decrement) : 1;
    if (!move_to(rows, point, blended(point, face, step->weights, share), run))
      return Exit::stalled;
    decrements.push_back(step->decrement);
    run.monitor.count_iteration(point.gap);
    if (system.pinned() > 0 && point.gap > tolerance) return Exit::negative_weight;
    fruitless = damped || step->decrement < least / 2 ? 0 : fruitless + 1;
    least = std::min(least, step->decrement);
  }
  return Exit::reached;
}

}  // namespace john::detail
