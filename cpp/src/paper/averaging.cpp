#include "certify/sketch.hpp"
#include "linalg/eigen.hpp"
#include "paper/methods.hpp"
#include "steps/steps.hpp"

namespace john::detail {

Reason multiplicative(const Panels& rows, Point& point, double tolerance, Run& run) {
  // A violator with a tiny weight raises the gap for a long time before its weight tells.
  constexpr Stall::Rule kCrawls{0.99, 1000, true};
  Stall stall(kCrawls, point.gap);
  for (double value = point.value; point.gap > tolerance;) {
    if (run.monitor.limit()) return Reason::limit;
    if (stall.holds() || !multiplicative_step(rows, point, run)) return Reason::stalled;
    stall.observe(point.gap, point.value > value + run.criterion.value_noise(rows.cols()));
    if (stall.idle() == 0) value = point.value;
    run.monitor.count_iteration(point.gap);
  }
  return Reason::reached;
}

Reason averaged(const Panels& rows, Point& point, double tolerance, Run& run) {
  Point last = point;
  // The iterates settle on a fixed point, so the roundings of a plain sum would all lean one way.
  Buffer<double> sum = point.weights, lost = padded_vector(rows.rows());
  if (!run.monitor.limit()) run.monitor.count_iteration(point.gap);
  while (point.gap > tolerance) {
    if (run.monitor.limit()) return Reason::limit;
    if (!multiplicative_step(rows, last, run)) return Reason::stalled;
    Buffer<double> total(sum.size());
    for (Index i = 0; i < length(sum); ++i) {
      add_compensated(last.weights[i], sum[i], lost[i]);
      total[i] = sum[i] + lost[i];
    }
    run.monitor.enter("certify");
    const bool regular = move_to(rows, point, std::move(total), run);
    run.monitor.enter("averaged");
    if (!regular) return Reason::stalled;
    run.monitor.count_iteration(point.gap);
  }
  return Reason::reached;
}

Reason averaged_with_sketch(const Panels& rows, Point& point, double tolerance, Sketch sketch,
                            Run& run) {
  const Index d = rows.cols();
  std::mt19937_64 generator(sketch.seed);
  Buffer<double> last = point.weights, sum = last, scores(last.size());
  // One step, in place of multiplicative_step.
  const auto step = [&] {
    Cholesky l;
    if (!l.factor(gram(rows, last.data(), run.context), run.context)) return false;
    const Panels factor =
        sketch_of(draw_sketch(sketch.size, d, generator), l.inverse_root(run.context));
    run.context.for_blocks(rows.rows(), real(d * sketch.size) / 10 + 2,
                           [&](Index first, Index count) {
                             kernels::active().multiply(rows.data(first), count, d, factor.data(),
                                                        &scores[first], nullptr);
                           });
    run.monitor.count_queries();
    vec(last).array() *= vec(scores).array();
    vec(last, rows.rows()) = (vec(last, rows.rows()) / vec(last).sum()).cwiseMax(kNegligibleWeight);
    vec(sum) += vec(last);
    return true;
  };
  const auto test = [&] {
    run.monitor.enter("certify");
    move_to(rows, point, sum, run);
    run.monitor.enter("averaged");
  };

  // It is reviewed each time the count doubles, when without noise the gap would have halved.
  constexpr Stall::Rule kStillFalling{0.85, 0};
  constexpr Index kFirstReview = 32;  // Before this, the average is mostly its start.
  Stall stall(kStillFalling);
  if (!run.monitor.limit()) run.monitor.count_iteration(point.gap);
  for (Index count = 2, next_test = 2, next_review = kFirstReview; point.gap > tolerance; ++count) {
    if (run.monitor.limit() || !step()) {
      test();
      return run.monitor.limit() ? Reason::limit : Reason::stalled;
    }
    if (count == next_test || count == next_review) test();
    if (count == next_test) next_test += count / 4 + 1;
    run.monitor.count_iteration(point.gap);
    if (count < next_review) continue;
    stall.observe(point.gap);
    if (stall.holds()) return Reason::stalled;
    next_review *= 2;
  }
  return Reason::reached;
}

}  // namespace john::detail
