#include "phases/exchange.hpp"

#include "base/eigen.hpp"

namespace john::detail {

LineSearch exact_line_search(double score, double weight, Index cols) {
  // det M changes by (1 - gamma)^(d-1) (1 + gamma (v - 1)).
  const double d = real(cols);
  if (score == d || weight >= 1) return {0, false};
  const double stationary = score > 1 ? (score - d) / (d * (score - 1)) : -kInfinity;
  const double emptying = -weight / (1 - weight);
  return stationary > emptying ? LineSearch{stationary, false} : LineSearch{emptying, true};
}

Exchanger::Exchanger(Iterate& iterate, Run& run)
    : iterate_(iterate),
      run_(run),
      d_(real(iterate.cols())),
      row_(iterate.cols()),
      direction_(padded(iterate.cols())) {
  begin();
}

void Exchanger::begin() {
  Point& point = iterate_.point;
  // An update by nothing finds the extremes.
  extremes_ =
      kernels::active().update_scores(iterate_.rows.data(), iterate_.size(), 0, {nullptr, 0, 1, 1},
                                      point.scores.data(), point.weights.data());
  moved_ = false;
}

double Exchanger::step(Index row) {
  const kernels::Table& kernel = kernels::active();
  Point& point = iterate_.point;
  const Index d = iterate_.cols();
  if (!moved_) {
    settled_ = point;
    inverse_ = point.factor.inverse(run_.context);
    moved_ = true;
  }
  const double score = point.scores[row];
  const auto [gamma, drops] = exact_line_search(score, point.weights[row], d);
  if (gamma >= 1) {  // Only when d = 1: the row takes all the weight, and no update can say so.
    vec(point.weights).setZero();
    point.weights[row] = 1;
    settle();
    return gamma;
  }
  // M <- (1 - gamma) (M + t a a^T) with t = gamma / (1 - gamma).
  const double grow = 1 / (1 - gamma), t = gamma * grow;
  for (Index j = 0; j < d; ++j) row_[j] = iterate_.rows(row, j);
  kernel.apply(inverse_.data(), d, d, row_.data(), direction_.data());
  const kernels::RankOne change{direction_.data(), t / (1 + t * score), grow, 1 - gamma};
  point.weights[row] = drops ? 0 : std::max(point.weights[row] + t, 0.0);
  kernel.update_inverse(inverse_.data(), d, change);
  extremes_ = kernel.update_scores(iterate_.rows.data(), iterate_.size(), d, change,
                                   point.scores.data(), point.weights.data());
  run_.monitor.count_queries();
  run_.context.spend(real(iterate_.size() * d) / 4 + 200);
  return gamma;
}

bool Exchanger::settle() {
  if (!moved_) return true;
  const bool sound = move_to(iterate_, iterate_.point.weights, run_);
  if (!sound) iterate_.point = std::move(settled_);
  begin();
  return sound;
}

Exit wolfe_atwood(Iterate& iterate, const ExchangeGoal& goal, Run& run) {
  // Drift grows with the steps taken and with the largest score updated. Settling costs about as
  // much as d / 2 steps.
  const Index steps_between_settling = 1000 + 20 * iterate.cols();
  constexpr double kLargeScore = 1e4;
  const double noise = gap_noise(iterate.cols());
  Exchanger exchanger(iterate, run);
  const auto distance = [&] {
    return std::max(exchanger.excess(), goal.away ? exchanger.deficit() : 0);
  };
  const auto reached = [&] {
    return exchanger.excess() <= goal.excess && exchanger.deficit() <= goal.deficit;
  };
  // Near the noise, a run of settlings that finds nothing closer shows that it has been reached.
  constexpr double kNearNoise = 1e4;
  constexpr int kMostFruitless = 20;
  double closest = kInfinity;
  int fruitless = 0;

  for (Index steps = 0;;) {
    if (reached()) return Exit::reached;
    if (run.monitor.limit()) return Exit::halted;
    fruitless = distance() < closest || distance() > kNearNoise * noise ? 0 : fruitless + 1;
    closest = std::min(closest, distance());
    if (steps >= goal.most_steps || closest <= noise || fruitless > kMostFruitless) {
      return Exit::stalled;
    }
    const Index last = steps + std::min(steps_between_settling, goal.most_steps - steps);
    for (bool large = false; steps < last && !large; ++steps) {
      if (reached() || distance() <= noise || run.monitor.limit()) break;
      const bool toward = !goal.away || exchanger.excess() >= exchanger.deficit();
      large = exchanger.excess() > kLargeScore;
      exchanger.step(toward ? exchanger.highest() : exchanger.lowest());
      run.monitor.count_iteration(exchanger.excess());
    }
    if (!exchanger.settle()) return Exit::stalled;
  }
}

}  // namespace john::detail
