#include "steps/primal_dual.hpp"

#include "linalg/eigen.hpp"
#include "steps/bordered.hpp"

namespace john::detail {
namespace {

// The longest step, at most 1, that keeps x + step * dx clear of zero.
double longest_step(const Buffer<double>& x, const Buffer<double>& dx, Index size) {
  constexpr double kShareOfTheWay = 0.995;
  const double fastest = (-vec(dx, size).array() / vec(x, size).array()).maxCoeff();
  return 1 / std::max(1.0, fastest / kShareOfTheWay);
}

struct Direction {
  Buffer<double> weights;
  Buffer<double> slacks;
  double primal_step;
  double dual_step;
};

// The Newton direction toward p z = products: (H + z / p) dp + nu 1 = v - d + products / p.
Direction direction_toward(const WorkingSet& working, const Buffer<double>& slacks,
                           const Buffer<double>& products, const BorderedSystem& system) {
  const Index k = working.size();
  const auto p = vec(working.point.weights, k).array(), z = vec(slacks).array();
  Buffer<double> gradient = padded_vector(k), dz(k);
  vec(gradient, k) =
      vec(working.point.scores, k).array() - real(working.cols()) + vec(products).array() / p;
  Buffer<double> dp = system.expand(system.reduce(std::move(gradient)));
  vec(dz) = (vec(products).array() - z * vec(dp, k).array()) / p - z;
  const double primal = longest_step(working.point.weights, dp, k);
  const double dual = longest_step(slacks, dz, k);
  return {std::move(dp), std::move(dz), primal, dual};
}

bool take_step(WorkingSet& working, Buffer<double>& slacks, double least_product, Run& run) {
  constexpr double kRegularisation = 1e-13;  // Dependent rows make H singular.
  const Index k = working.size();
  const double d = real(working.cols());
  const auto p = vec(working.point.weights, k);
  Buffer<double> damping(k), products(k, 0.0);
  vec(damping) = vec(slacks).array() / p.array() + kRegularisation * d * d;
  BorderedSystem system;
  if (!system.factor(hessian_of(working.rows, working.point.factor, run.context), damping,
                     run.context)) {
    return false;
  }
  const Direction affine = direction_toward(working, slacks, products, system);
  const double mean = p.dot(vec(slacks)) / real(k);
  const double reachable = (p + affine.primal_step * vec(affine.weights, k))
                               .dot(vec(slacks) + affine.dual_step * vec(affine.slacks)) /
                           real(k);
  const double target = std::max(std::pow(reachable / mean, 3) * mean, least_product);
  vec(products) = target - vec(affine.weights, k).array() * vec(affine.slacks).array();

  const Direction step = direction_toward(working, slacks, products, system);
  Buffer<double> weights = working.point.weights;
  vec(weights) += step.primal_step * vec(step.weights);
  vec(slacks) += step.dual_step * vec(step.slacks);
  return move_to(working.rows, working.point, std::move(weights), run);
}

}  // namespace

Exit primal_dual(WorkingSet& working, double tolerance, Run& run) {
  constexpr int kMostSteps = 60;
  const Index k = working.size();
  const double d = real(working.cols());
  if (run.monitor.limit()) return Exit::halted;
  if (!run.context.fits(hessian_bytes(k, working.cols()))) return Exit::stalled;
  Point& point = working.point;
  Point entry = point;

  // Step inside the simplex, by a distance in proportion to the gap.
  const double inset = 0.1 * std::clamp(point.gap, tolerance, 1.0);
  Buffer<double> weights = point.weights, slacks(k);
  vec(weights, k).array() += inset / real(k);
  if (!move_to(working.rows, working.point, std::move(weights), run)) return Exit::stalled;
  vec(slacks) = (d - vec(point.scores, k).array()).max(0.0) +
                d * inset * (1 / (real(k) * vec(point.weights, k).array())).min(1.0);

  Exit exit = Exit::reached;
  for (int steps = 0; point.gap > tolerance && exit == Exit::reached; ++steps) {
    if (run.monitor.limit()) {
      exit = Exit::halted;
    } else if (steps == kMostSteps ||
               !take_step(working, slacks, 1e-3 * tolerance * d / real(k), run)) {
      exit = Exit::stalled;
    } else {
      run.monitor.count_iteration(point.gap);
    }
  }
  if (exit != Exit::reached && point.gap > entry.gap) {
    point = std::move(entry);
    return exit;
  }
  // On the scale where both are at most 1, d p is a weight and z / d its slack.
  constexpr double kNegligible = 1e-2;
  weights = point.weights;
  for (Index i = 0; i < k; ++i) {
    if (d * weights[i] < kNegligible * slacks[i] / d) weights[i] = 0;
  }
  move_to(working.rows, working.point, std::move(weights), run);
  return exit;
}

}  // namespace john::detail
