#include "steps/multiplicative.hpp"

#include "certify/sketch.hpp"
#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"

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

Exit averaged_with_sketch(const Panels& rows, Point& point, double tolerance, Sketch sketch,
                          Run& run) {
  const Index d = rows.cols();
  std::mt19937_64 generator(sketch.seed);
  Buffer<double> last = point.weights, sum = last, scores(last.size());
  // One step, in place of multiplicative_step.
  const auto step = [&] {
    Cholesky l;
    if (!l.factor(gram(rows, last.data(), run.context), run.context)) return false;
    const Panels factor = sketch_of(draw_sketch(sketch.size, d, generator),
                                    l.divide(Panels::identity(d), run.context).transposed());
    run.context.for_blocks(rows.rows(), real(d * sketch.size) / 10 + 2,
                           [&](Index first, Index count) {
                             kernels::active().multiply(rows.data(first), count, d, factor.data(),
                                                        &scores[first], nullptr);
                           });
    run.monitor.count_queries();
    vec(last).array() *= vec(scores).array();
    // A floor keeps noise from driving weights into subnormal numbers.
    vec(last, rows.rows()) = (vec(last, rows.rows()) / vec(last).sum()).cwiseMax(1e-200);
    vec(sum) += vec(last);
    return true;
  };
  const auto test = [&] {
    run.monitor.enter("certify");
    move_to(rows, point, sum, run);
    run.monitor.enter("averaged");
  };

  constexpr double kStillFalling = 0.85;  // Per doubling; without noise, the gap would halve.
  double earlier_gap = kInfinity;
  if (!run.monitor.limit()) run.monitor.count_iteration(point.gap);
  for (Index count = 2, next_test = 2, next_review = 32; point.gap > tolerance; ++count) {
    if (run.monitor.limit() || !step()) {
      test();
      return run.monitor.limit() ? Exit::halted : Exit::stalled;
    }
    if (count == next_test || count == next_review) test();
    if (count == next_test) next_test += count / 4 + 1;
    run.monitor.count_iteration(point.gap);
    if (count < next_review) continue;
    if (point.gap > kStillFalling * std::exchange(earlier_gap, point.gap)) return Exit::stalled;
    next_review *= 2;
  }
  return Exit::reached;
}

}  // namespace john::detail
