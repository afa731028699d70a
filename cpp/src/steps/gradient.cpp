#include <array>

#include "linalg/eigen.hpp"
#include "problem/simplex.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// The last few values of a sequence.
template <int kLength>
class Recent {
 public:
  explicit Recent(double first) { values_.fill(first); }
  void push(double value) { values_[pushed_++ % kLength] = value; }
  double least() const { return *std::min_element(values_.begin(), values_.end()); }
  double oldest() const { return values_[pushed_ % kLength]; }

 private:
  std::array<double, kLength> values_;
  Index pushed_ = 0;
};

// Steps along the projected gradient, shortening the step until the value is above `floor`.
bool search(const WorkingSet& working, double length, double floor, Point& next, Run& run) {
  constexpr int kMostTrials = 12;  // The last is under a millionth of the first.
  constexpr double kShorten = 0.25;
  const Point& here = working.point;
  const Index k = working.size();
  next.weights = here.weights;
  for (int trial = 0; trial < kMostTrials; ++trial, length *= kShorten) {
    vec(next.weights, k) =
        vec(here.weights, k).array() + length * (vec(here.scores, k).array() - here.level);
    project_onto_simplex(next.weights, k);
    if (evaluate(working.rows, next, run) && next.value >= floor) return true;
  }
  return false;
}

// Alternates between the long and the short Barzilai-Borwein step (Frassoldati, Zanni and
// Zanghirati, "New Adaptive Stepsize Selections in Gradient Methods").
class StepLength {
 public:
  explicit StepLength(double curvature) : unit_(1 / curvature), short_steps_(kInfinity) {}

  double first() const { return unit_; }

  double after(const Point& before, const Point& now) {
    double ss = 0, sy = 0, yy = 0, y_sum = 0, moved = 0;
    for (Index i = 0; i < length(now.weights); ++i) {
      const double s = now.weights[i] - before.weights[i];
      const double free = now.weights[i] > 0 && before.weights[i] > 0 ? 1 : 0;
      const double y = before.scores[i] - now.scores[i];
      ss += s * s;
      sy += s * y;
      yy += free * y * y;
      y_sum += free * y;
      moved += free;
    }
    yy -= y_sum * y_sum / std::max(moved, 1.0);
    if (!(sy > 0 && yy > 0)) return unit_;
    const double long_step = ss / sy, short_step = sy / yy;
    short_steps_.push(short_step);
    // The steps agree when the move is near an eigenvector. Noise could make either any size.
    constexpr double kAligned = 0.7, kRange = 1e6;
    const double step = short_step < kAligned * long_step ? short_steps_.least() : long_step;
    return std::clamp(step, unit_ / kRange, unit_ * kRange);
  }

 private:
  double unit_;
  Recent<3> short_steps_;
};

// A score changes by about the gap on the way to the optimum, so rows without weight that are
// farther below the level will hardly return. If one does, the next certificate finds it.
void drop_laggards(WorkingSet& working) {
  constexpr double kGapsBelow = 0.7, kWorthCopying = 0.85;
  const Point& point = working.point;
  const double floor = point.level * (1 - kGapsBelow * point.gap);
  Buffer<Index> kept(working.size());
  Index count = 0;
  for (Index i = 0; i < working.size(); ++i) {
    kept[count] = i;
    count += point.weights[i] > 0 || point.scores[i] > floor ? 1 : 0;
  }
  if (real(count) > kWorthCopying * real(working.size())) return;
  kept.resize(count);
  working.keep(kept);
}

}  // namespace

Reason gradient_steps(WorkingSet& working, double tolerance,
                      const std::function<Work()>& alternative, Run& run) {
  // The rate is measured over this many steps. Before that, it is taken to be as good as it gets.
  constexpr int kWindow = 8;
  constexpr double kBestRate = 0.6;
  // With no alternative, only a long run of steps without any gain shows rounding noise.
  constexpr Stall::Rule kAtNoise{1, 200};
  Point& point = working.point;
  StepLength lengths(point.level * real(working.cols()));  // The Hessian's diagonal at the optimum.
  double step_length = lengths.first();
  const double noise = run.criterion.value_noise(working.cols());
  Stall stall(kAtNoise, point.gap);
  Recent<kWindow> values(point.value), bests(point.gap);
  Point next;

  for (Index steps = 0; point.gap > tolerance; ++steps) {
    if (run.monitor.limit()) return Reason::limit;
    const double best = stall.least(), measured = std::log(bests.oldest() / best) / kWindow;
    const double rate = steps < kWindow ? kBestRate : std::max(measured, 1 / real(4 * steps));
    const Work remaining = std::log(best / tolerance) / rate * working.query_work();
    if (remaining > alternative() || stall.holds()) return Reason::stalled;

    if (!search(working, step_length, values.least() - noise, next, run)) return Reason::stalled;
    step_length = lengths.after(point, next);
    std::swap(point, next);
    stall.observe(point.gap, point.value > values.oldest() + noise);
    bests.push(best);
    values.push(point.value);
    drop_laggards(working);
    run.monitor.count_iteration(point.gap);
  }
  return Reason::reached;
}

}  // namespace john::detail
