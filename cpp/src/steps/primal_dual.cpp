#include "steps/bordered.hpp"
#include "steps/mehrotra.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// The Newton direction toward p z = products has (H + z / p) dp + nu 1 = v - level + products / p.
bool take_step(WorkingSet& working, Buffer<double>& slacks, double least_product, Run& run) {
  constexpr double kRegularisation = 1e-13;  // Dependent rows make H singular.
  constexpr double kShare = 0.995;           // The conditions are nearly linear, so steps are bold.
  Point& point = working.point;
  const Index k = working.size();
  const auto p = vec(point.weights, k), z = vec(slacks);
  Buffer<double> damping(k);
  vec(damping) = z.array() / p.array() + kRegularisation * point.level * real(working.cols());
  BorderedSystem system;
  Panels hessian = run.criterion.hessian(point.factor, working.rows, run.context);
  if (!system.factor(std::move(hessian), damping, run.context)) return false;
  const auto aim = [&](const auto& products, InteriorStep& step) {
    Buffer<double> gradient = padded_vector(k);
    vec(gradient, k) = vec(point.scores, k).array() - point.level + products.array() / p.array();
    vec(step.dx) = vec(system.expand(system.reduce(std::move(gradient))), k);
    vec(step.dz) = (products.array() - z.array() * vec(step.dx).array()) / p.array() - z.array();
  };
  const InteriorStep step =
      mehrotra_step(p, z, {kShare, kShare, least_product, kInfinity, false}, aim);
  Buffer<double> weights = point.weights;
  vec(weights, k) += step.primal * vec(step.dx);
  vec(slacks) += step.dual * vec(step.dz);
  return move_to(working.rows, point, std::move(weights), run);
}

}  // namespace

Reason primal_dual(WorkingSet& working, double tolerance, Run& run) {
  constexpr int kMostSteps = 60;  // It has then ceased to converge.
  // It starts inside the simplex by a share of the gap, and aims no lower than far beyond the goal.
  constexpr double kInset = 0.1, kBeyond = 1e-3;
  const Index k = working.size();
  const double d = real(working.cols());
  if (run.monitor.limit()) return Reason::limit;
  if (!run.context.fits(hessian_bytes(k, working.cols()))) return Reason::stalled;
  Point& point = working.point;
  Point entry = point;

  const double inset = kInset * std::clamp(point.gap, tolerance, 1.0);
  Buffer<double> weights = point.weights, slacks(k);
  vec(weights, k).array() += inset / real(k);
  if (!move_to(working.rows, working.point, std::move(weights), run)) return Reason::stalled;
  vec(slacks) = (point.level - vec(point.scores, k).array()).max(0.0) +
                point.level * inset * (1 / (real(k) * vec(point.weights, k).array())).min(1.0);

  Reason reason = Reason::reached;
  for (int steps = 0; point.gap > tolerance && reason == Reason::reached; ++steps) {
    if (run.monitor.limit()) {
      reason = Reason::limit;
    } else if (steps == kMostSteps ||
               !take_step(working, slacks, kBeyond * tolerance * point.level / real(k), run)) {
      reason = Reason::stalled;
    } else {
      run.monitor.count_iteration(point.gap);
    }
  }
  if (reason != Reason::reached && point.gap > entry.gap) {
    point = std::move(entry);
    return reason;
  }
  // On the scale where both are at most 1, d p is a weight and z / level its slack.
  constexpr double kNegligible = 1e-2;
  weights = point.weights;
  for (Index i = 0; i < k; ++i) {
    if (d * weights[i] < kNegligible * slacks[i] / point.level) weights[i] = 0;
  }
  move_to(working.rows, working.point, std::move(weights), run);
  return reason;
}

}  // namespace john::detail
