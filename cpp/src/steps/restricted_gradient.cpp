#include "linalg/eigen.hpp"
#include "problem/projection.hpp"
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

// Sets the gap, and returns the reduced score of the weights that are at no bound.
double find_gap(const Restricted& problem, const Buffer<double>& multipliers, Point& point) {
  const Feasible& feasible = problem.feasible;
  Buffer<double> reduced = point.scores;
  feasible.reduce(reduced, multipliers);
  const Fill fill = feasible.fill(reduced.data(), nullptr, problem.size());
  point.gap = (fill.total + feasible.allowance(multipliers)) / point.level - 1;
  return feasible.is_capped() ? fill.threshold : vec(reduced).dot(vec(point.weights));
}

}  // namespace

void restricted_gradient_steps(const Restricted& problem, Point& point, Buffer<double>& multipliers,
                               double tolerance, const std::function<Work(Index)>& alternative,
                               Run& run) {
  constexpr int kMostTrials = 12, kMemory = 8;
  constexpr double kShorten = 0.25;
  // The share of the alternative's work that is risked, as the steps also make that less.
  constexpr double kRisked = 0.5;
  // More is risked once what remains of the way is less than this share of what lies behind.
  constexpr double kNearly = 0.5;
  constexpr Stall::Rule kAtNoise{1, 200};
  const Feasible& feasible = problem.feasible;
  const Index k = problem.size();
  const double noise = Criterion::value_noise(problem.cols());
  const auto is_below_cap = [&](Index i, double weight) { return weight < feasible.cap(i); };
  double price = find_gap(problem, multipliers, point);
  const double typical = price > 0 && feasible.constraints() == 0 ? price : point.level;
  StepLength lengths(typical * typical * real(feasible.least_support(k)));
  double length = lengths.first();
  Recent<kMemory> values(point.value);
  Stall stall(kAtNoise, point.gap);
  const double first_gap = point.gap;
  Point next;
  for (Work spent = 0; point.gap > tolerance && !stall.holds() && !run.monitor.limit();) {
    const Work instead = alternative(count_free(problem, point));
    const bool is_nearly_there =
        std::log(stall.least() / tolerance) < kNearly * std::log(first_gap / stall.least());
    if (spent > (is_nearly_there ? 1 / kRisked : kRisked) * instead) return;
    Buffer<double> pushes = multipliers;
    next.weights = point.weights;
    for (int trial = 0;; ++trial, length *= kShorten) {
      if (trial == kMostTrials) return;
      vec(next.weights, k) =
          vec(point.weights, k).array() + length * (vec(point.scores, k).array() - price);
      vec(pushes) = length * vec(multipliers);
      spent += problem.query_work();
      if (project_onto_feasible(feasible, next.weights, k, pushes, run.context) &&
          problem.evaluate(next, run) && next.value >= values.least() - noise) {
        break;
      }
    }
    vec(multipliers) = vec(pushes) / length;
    length = lengths.after(point, next, is_below_cap);
    std::swap(point, next);
    price = find_gap(problem, multipliers, point);
    stall.observe(point.gap, point.value > values.oldest() + noise);
    values.push(point.value);
    run.monitor.count_iteration(point.gap);
  }
}

}  // namespace john::detail
