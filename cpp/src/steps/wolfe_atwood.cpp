#include "steps/wolfe_atwood.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {

LineSearch exact_line_search(double score, double weight, Index cols) {
  // det M changes by (1 - gamma)^(d-1) (1 + gamma (v - 1)).
  const double d = real(cols);
  if (score == d || weight >= 1) return {0, false};
  const double stationary = score > 1 ? (score - d) / (d * (score - 1)) : -kInfinity;
  const double emptying = -weight / (1 - weight);
  return stationary > emptying ? LineSearch{stationary, false} : LineSearch{emptying, true};
}

RankOneStepper::RankOneStepper(const Panels& rows, Point& point, Run& run)
    : rows_(rows),
      point_(point),
      run_(run),
      d_(real(rows.cols())),
      row_(rows.cols()),
      direction_(padded(rows.cols())) {
  begin();
}

void RankOneStepper::begin() {
  // An update by nothing finds the extremes.
  extremes_ = kernels::active().update_scores(rows_.data(), rows_.rows(), 0, {nullptr, 0, 1, 1},
                                              point_.scores.data(), point_.weights.data());
  moved_ = false;
}

void RankOneStepper::step(Index row, LineSearch along) {
  const kernels::Table& kernel = kernels::active();
  const Index d = rows_.cols();
  if (!moved_) {
    settled_ = point_;
    inverse_ = point_.factor.inverse(run_.context);
    moved_ = true;
  }
  const double score = point_.scores[row];
  const auto [gamma, drops] = along;
  run_.monitor.count_queries();
  if (gamma >= 1) {  // Only when d = 1: the row takes all the weight, and no update can say so.
    vec(point_.weights).setZero();
    point_.weights[row] = 1;
    settle();
    return;
  }
  // M <- (1 - gamma) (M + t a a^T) with t = gamma / (1 - gamma).
  const double grow = 1 / (1 - gamma), t = gamma * grow;
  for (Index j = 0; j < d; ++j) row_[j] = rows_(row, j);
  kernel.apply(inverse_.data(), d, d, row_.data(), direction_.data());
  const kernels::RankOne change{direction_.data(), t / (1 + t * score), grow, 1 - gamma};
  point_.weights[row] = drops ? 0 : std::max(point_.weights[row] + t, 0.0);
  kernel.update_inverse(inverse_.data(), d, change);
  extremes_ = kernel.update_scores(rows_.data(), rows_.rows(), d, change, point_.scores.data(),
                                   point_.weights.data());
  run_.context.spend(real(rows_.rows() * d) / 4 + 200);
}

bool RankOneStepper::settle() {
  if (!moved_) return true;
  vec(point_.weights) /= vec(point_.weights).sum();
  const bool sound = refresh(rows_, point_, run_);
  if (!sound) point_ = std::move(settled_);
  begin();
  return sound;
}

Reason wolfe_atwood(const Panels& rows, Point& point, const WolfeAtwoodGoal& goal, Run& run) {
  // Drift grows with the steps taken and with the largest score updated. Settling costs about as
  // much as d / 2 steps.
  const Index steps_between_settling = 1000 + 20 * rows.cols();
  constexpr double kLargeScore = 1e4;
  const double noise = gap_noise(rows.cols());
  RankOneStepper stepper(rows, point, run);
  const auto distance = [&] {
    return std::max(stepper.excess(), goal.away ? stepper.deficit() : 0);
  };
  const auto reached = [&] {
    return stepper.excess() <= goal.excess && stepper.deficit() <= goal.deficit;
  };
  // Near the noise, a run of settlings that finds nothing closer shows that it has been reached.
  constexpr double kNearNoise = 1e4;
  constexpr Stall::Rule kAnyGain{1, 20};
  Stall stall(kAnyGain);

  for (Index steps = 0;;) {
    if (reached()) return Reason::reached;
    if (run.monitor.limit()) return Reason::limit;
    stall.observe(distance(), distance() > kNearNoise * noise);
    if (steps >= goal.most_steps || stall.least() <= noise || stall.holds()) return Reason::stalled;
    const Index last = steps + std::min(steps_between_settling, goal.most_steps - steps);
    for (bool large = false; steps < last && !large; ++steps) {
      if (reached() || distance() <= noise || run.monitor.limit()) break;
      const bool toward = !goal.away || stepper.excess() >= stepper.deficit();
      large = stepper.excess() > kLargeScore;
      const Index row = toward ? stepper.highest() : stepper.lowest();
      stepper.step(row, stepper.search(row));
      run.monitor.count_iteration(stepper.excess());
    }
    if (!stepper.settle()) return Reason::stalled;
  }
}

}  // namespace john::detail
