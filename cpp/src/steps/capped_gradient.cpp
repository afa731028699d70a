#include "linalg/eigen.hpp"
#include "steps/step_length.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

Index count_free(const Restricted& problem, const Point& point) {
  Index count = 0;
  for (Index i = 0; i < problem.size(); ++i)
    count += point.weights[i] > 0 && point.weights[i] < problem.feasible.cap(i) ? 1 : 0;
  return count;
}

}  // namespace

void capped_gradient_steps(const Restricted& problem, Point& point, double tolerance,
                           const std::function<Work(Index)>& alternative, Run& run) {
  constexpr int kMostTrials = 12, kMemory = 8;
  constexpr double kShorten = 0.25;
  // The share of the alternative's work that is risked, as the steps also make that less.
  constexpr double kRisked = 0.5;
  constexpr Stall::Rule kAtNoise{1, 200};
  const Feasible& feasible = problem.feasible;
  const Index k = problem.size();
  const double noise = Criterion::value_noise(problem.cols());
  const auto is_below_cap = [&](Index i, double weight) { return weight < feasible.cap(i); };
  double threshold = 0;
  const auto find_gap = [&] {
    const Fill fill = feasible.fill(point.scores.data(), nullptr, k);
    threshold = feasible.is_capped() ? fill.threshold : point.level;
    point.gap = fill.total / point.level - 1;
  };
  find_gap();
  StepLength lengths(point.level * point.level * real(feasible.least_support(k)));
  double length = lengths.first();
  Recent<kMemory> values(point.value);
  Stall stall(kAtNoise, point.gap);
  Point next;
  for (Work spent = 0; point.gap > tolerance && !stall.holds() && !run.monitor.limit();) {
    if (spent > kRisked * alternative(count_free(problem, point))) return;
    next.weights = point.weights;
    for (int trial = 0;; ++trial, length *= kShorten) {
      if (trial == kMostTrials) return;
      vec(next.weights, k) =
          vec(point.weights, k).array() + length * (vec(point.scores, k).array() - threshold);
      feasible.project(next.weights, k);
      spent += problem.query_work();
      if (problem.evaluate(next, run) && next.value >= values.least() - noise) break;
    }
    length = lengths.after(point, next, is_below_cap);
    std::swap(point, next);
    find_gap();
    stall.observe(point.gap, point.value > values.oldest() + noise);
    values.push(point.value);
    run.monitor.count_iteration(point.gap);
  }
}

}  // namespace john::detail
