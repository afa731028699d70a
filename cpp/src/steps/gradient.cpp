#include "linalg/eigen.hpp"
#include "problem/simplex.hpp"
#include "steps/nearby.hpp"
#include "steps/step_length.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// The rate of convergence is measured over this many steps.
constexpr int kWindow = 8;

// Steps along the projected gradient, shortening the step until the value is above `floor`.
bool search(const WorkingSet& working, double length, double floor, Point& next,
            NearbyQueries& queries) {
  constexpr int kMostTrials = 12;  // The last is under a millionth of the first.
  constexpr double kShorten = 0.25;
  const Point& here = working.point;
  const Index k = working.size();
  next.weights = here.weights;
  for (int trial = 0; trial < kMostTrials; ++trial, length *= kShorten) {
    vec(next.weights, k) =
        vec(here.weights, k).array() + length * (vec(here.scores, k).array() - here.level);
    project_onto_simplex(next.weights, k);
    if (queries.evaluate(next) && next.value >= floor - here.drift * here.level) return true;
  }
  return false;
}

// A score changes by about the gap on the way to the optimum, so rows without weight that are
// farther below the level will hardly return. If one does, the next certificate finds it.
void drop_laggards(const WorkingSet& working, NearbyQueries& queries) {
  constexpr double kGapsBelow = 0.7, kGapsBelowIfSaturated = 4, kWorthCopying = 0.85;
  const Point& point = working.point;
  const Index m = working.support_size();
  const bool saturated = is_saturated(m, working.cols());
  const double floor =
      point.level * (1 - (saturated ? kGapsBelowIfSaturated : kGapsBelow) * point.gap);
  Buffer<Index> kept(working.size());
  Index count = 0;
  for (Index i = 0; i < working.size(); ++i) {
    kept[count] = i;
    count += point.weights[i] > 0 || point.scores[i] > floor ? 1 : 0;
  }
  // Beside a support near the dimension, a margin in proportion serves better than one in scores.
  const Index margin = least_margin(m, working.cols());
  const Index wanted = !saturated ? count
                       : is_near_dimension(m, working.cols())
                           ? std::clamp(count, m + margin, m + 2 * margin)
                           : std::max(count, m + margin);
  if (real(wanted) > kWorthCopying * real(working.size())) return;
  kept.resize(count);
  queries.keep(wanted != count ? leading_rows(working, wanted) : kept);
}

// Says when conjugate gradients are worth a try: the steps gain slowly, and the support has all but
// ceased to change. After a try that fails, the wait is longer.
class Settling {
 public:
  void observe(const Point& before, const Point& now) {
    constexpr double kMemory = 0.7;
    const Index changed =
        ((vec(before.weights).array() > 0) != (vec(now.weights).array() > 0)).count();
    unrest_ = kMemory * unrest_ + (1 - kMemory) * real(changed) / real(length(now.weights));
    ++waited_;
  }
  bool is_due(double rate) const {
    constexpr double kSlowRate = 0.25, kSettled = 0.002;
    return waited_ >= wait_ && rate < kSlowRate && unrest_ < kSettled;
  }
  void tried(bool succeeded) {
    waited_ = 0;
    wait_ = succeeded ? kWindow : 2 * wait_;
  }

 private:
  double unrest_ = 0;
  Index waited_ = 0;
  Index wait_ = kWindow;
};

// Near the dimension of the symmetric matrices, a face has many tiny eigenvalues and not a few.
bool suits_conjugate_steps(const WorkingSet& working, Run& run) {
  const Index m = working.support_size(), d = working.cols();
  return suits_nearby_queries(working, run) && !is_near_dimension(m, d);
}

// Takes them for as long as each halves the greatest distance of the support's scores from the
// level. Returns whether any was taken.
bool conjugate_steps(WorkingSet& working, double tolerance, Index products, Run& run) {
  const Point& point = working.point;
  const auto distance = [&] {
    return (vec(point.weights).array() > 0)
        .select((vec(point.scores).array() - point.level).abs(), 0)
        .maxCoeff();
  };
  bool moved = false;
  for (double before = kInfinity; distance() < before / 2 && point.gap > tolerance; moved = true) {
    before = distance();
    if (run.monitor.limit() || !conjugate_step(working, tolerance, products, run)) break;
    run.monitor.count_iteration(point.gap);
  }
  return moved;
}

}  // namespace

Reason gradient_steps(WorkingSet& working, double tolerance,
                      const std::function<Work()>& alternative, Run& run) {
  // Until the rate has been measured, and a share of the alternative's work has been risked, it is
  // taken to be as good as it gets.
  constexpr double kBestRate = 0.6, kRisked = 0.1;
  // From a wide gap, the first steps cut down the face that any other step would start from.
  constexpr double kWide = 0.02;
  // The gap leaps now and then. What follows starts better from near the least.
  constexpr double kNearLeast = 1.3;
  constexpr Index kMostProducts = 100;
  // With no alternative, only a long run of steps without any gain shows rounding noise.
  constexpr Stall::Rule kAtNoise{1, 200};
  Point& point = working.point;
  StepLength lengths(point.level * point.level);  // The Hessian's diagonal at the optimum.
  double step_length = lengths.first();
  const double noise = run.criterion.value_noise(working.cols());
  const Index first_query = run.monitor.queries();
  Stall stall(kAtNoise, point.gap);
  Recent<kWindow> values(point.value), bests(point.gap);
  NearbyQueries queries(working, run);
  Settling settling;
  Point next;

  for (Index steps = 0, overtime = 0; point.gap > tolerance; ++steps) {
    if (run.monitor.limit()) return Reason::limit;
    const double best = stall.least(), measured = std::log(bests.oldest() / best) / kWindow;
    const Work query = nearby_query_work(working, run), instead = alternative();
    const Work spent = real(run.monitor.queries() - first_query) * query;
    const bool on_trial = steps < kWindow || spent < kRisked * instead;
    const double rate = on_trial ? kBestRate : std::max(measured, 1 / real(4 * steps));
    const bool is_early = steps < kWindow && point.gap > kWide;
    const bool loses =
        !is_early && std::max(std::log(best / tolerance) / rate * query, spent) > instead;
    if (stall.holds() || (loses && (point.gap < kNearLeast * best || ++overtime > kWindow))) {
      return Reason::stalled;
    }
    if (settling.is_due(measured) && suits_conjugate_steps(working, run)) {
      settling.tried(conjugate_steps(
          working, tolerance,
          static_cast<Index>(std::min(instead / query / 8, real(kMostProducts))), run));
      queries.forget();
      stall.observe(point.gap);
      continue;
    }

    if (!search(working, step_length, values.least() - noise, next, queries))
      return Reason::stalled;
    step_length = lengths.after(point, next, [](Index, double) { return true; });
    settling.observe(point, next);
    queries.accept(next);
    stall.observe(point.gap, point.value > values.oldest() + noise);
    bests.push(best);
    values.push(point.value);
    drop_laggards(working, queries);
    run.monitor.count_iteration(point.gap);
  }
  return Reason::reached;
}

}  // namespace john::detail
