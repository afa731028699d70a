#include "phases/multiplicative.hpp"

#include "base/eigen.hpp"

namespace john::detail {

bool multiplicative_step(const Panels& rows, Point& point, Run& run) {
  // Weights decay geometrically. Below this they become zero, as subnormal numbers are slow.
  constexpr double kNegligible = 1e-200;
  Buffer<double> weights = point.weights;
  for (Index i = 0; i < rows.rows(); ++i) {
    const double weight = weights[i] * point.scores[i];
    weights[i] = weight > kNegligible ? weight : 0;
  }
  return move_to(rows, point, std::move(weights), run);
}

Exit multiplicative(const Panels& rows, Point& point, double tolerance, Run& run) {
  // A violator with a tiny weight raises the gap for a long time before its weight tells.
  constexpr Index kPatience = 1000;
  double best = point.gap, log_det = point.log_det;
  for (Index steps = 0, last_gain = 0; point.gap > tolerance; ++steps) {
    if (run.monitor.limit()) return Exit::halted;
    if (steps > 2 * last_gain + kPatience || !multiplicative_step(rows, point, run)) {
      return Exit::stalled;
    }
    if (point.gap < 0.99 * best || point.log_det > log_det + log_det_noise(rows.cols())) {
      best = std::min(best, point.gap);
      log_det = point.log_det;
      last_gain = steps;
    }
    run.monitor.count_iteration(point.gap);
  }
  return Exit::reached;
}

Exit averaged(const Panels& rows, Point& point, double tolerance, Run& run) {
  Point last = point;
  // The iterates settle on a fixed point, so the roundings of a plain sum would all lean one way.
  Buffer<double> sum = point.weights, lost = padded_vector(rows.rows());
  if (!run.monitor.limit()) run.monitor.count_iteration(point.gap);
  while (point.gap > tolerance) {
    if (run.monitor.limit()) return Exit::halted;
    if (!multiplicative_step(rows, last, run)) return Exit::stalled;
    Buffer<double> total(sum.size());
    for (Index i = 0; i < length(sum); ++i) {
      add_compensated(last.weights[i], sum[i], lost[i]);
      total[i] = sum[i] + lost[i];
    }
    run.monitor.enter("certify");
    const bool regular = move_to(rows, point, std::move(total), run);
    run.monitor.enter("averaged");
    if (!regular) return Exit::stalled;
    run.monitor.count_iteration(point.gap);
  }
  return Exit::reached;
}

}  // namespace john::detail
