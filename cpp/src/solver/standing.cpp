#include "solver/standing.hpp"

#include "linalg/eigen.hpp"
#include "problem/worth.hpp"
#include "steps/interior_point.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// Sets the reduced scores and the price, and returns the best total of the scores.
double settle_scores(const Restricted& pool, Buffer<double> scores, Standing& standing) {
  const Feasible& feasible = pool.feasible;
  feasible.reduce(scores, standing.multipliers);
  const Fill fill = feasible.fill(scores.data(), nullptr, pool.size());
  if (std::isnan(standing.price)) {
    standing.price = feasible.is_capped() ? fill.threshold : vec(scores).dot(vec(standing.weights));
  }
  standing.reduced = std::move(scores);
  return fill.total + feasible.allowance(standing.multipliers);
}

void appraise_own(const Restricted& pool, Standing& standing, Run& run) {
  Point point;
  point.weights = standing.weights;
  standing.dual = {};
  if (!pool.evaluate(point, run)) return;
  const double best = settle_scores(pool, std::move(point.scores), standing);
  standing.value = point.value;
  standing.gap = point.level > 0 ? best / point.level - 1 : best;
  standing.factor = std::move(point.factor);
}

void appraise_by_dual(const Restricted& pool, Standing& standing, Run& run) {
  Context& context = run.context;
  const Criterion& criterion = pool.criterion;
  const Buffer<double> per_row = pool.groups.spread(standing.weights);
  const SparseWeights support = SparseWeights{first_rows(pool.rows.rows()), per_row}.positive();
  const Worth worth = worth_of(criterion, pool.rows.select(support.rows, context),
                               support.padded_weights(0, support.size()), 0, 0, context);
  run.monitor.count_queries();
  const double best = settle_scores(pool, pool.scores(standing.dual, context), standing) +
                      score_of_sum(criterion.fixed(), standing.dual, context);
  const double d = real(pool.cols());
  if (!(worth.value > -kInfinity)) return;
  // Rounding is left to the certificate, unless an almost singular M has magnified it.
  constexpr double kOrdinaryError = 1e-12;
  standing.value = worth.value - d * std::max(worth.error - kOrdinaryError, 0.0);
  standing.gap = std::expm1((criterion.ceiling(standing.dual, best, context) - standing.value) / d);
}

// An interior point with the dual that goes with it.
struct Reached {
  InteriorPoint point;
  Panels dual;
  double scale;
  double error;

  Prices prices() const {
    Prices scaled{dual, point.multipliers(), point.price() * scale};
    vec(scaled.dual) *= std::sqrt(scale);
    vec(scaled.multipliers) *= scale;
    return scaled;
  }
};

// The error may rise on the way, but below this a few idle steps show rounding noise.
constexpr double kNearEnd = 1e-10;

// Steps until the gap and the violation are within the goal, and returns the best point met.
Reached converge(InteriorPoint point, CriterionModel& model, double goal, Run& run) {
  constexpr int kMostSteps = 80;
  constexpr Index kCostNearEnd = 8;
  constexpr Stall::Rule kRule{0.7, 3 * kCostNearEnd - 1};
  constexpr double kExact = 4 * kRoundoff;
  const auto error = [&] {
    const double violation = point.violation();
    return point.gap(model) + (violation > kExact ? violation * std::max(1.0, goal / kExact) : 0);
  };
  Reached best{point, model.dual(), model.scale(), point.is_sound() ? error() : kInfinity};
  Stall stall(kRule);
  for (int steps = 0; point.is_sound() && best.error > goal && steps < kMostSteps; ++steps) {
    if (run.monitor.limit() || stall.holds() || !point.step(model, goal, run.context)) break;
    const double now = error();
    run.monitor.count_queries();
    run.monitor.count_iteration(point.gap(model));
    stall.observe(now, false, best.error < kNearEnd ? kCostNearEnd : 1);
    if (now < best.error) best = {point, model.dual(), model.scale(), now};
  }
  return best;
}

// Takes the optimum on a working set from the interior to its face.
struct Crossover {
  const Restricted& pool;
  const Buffer<Index>& units;
  const Restricted& working;
  const Buffer<double>& outer_weights;
  const Reached& inner;
  double tolerance;
  double goal;
  Run& run;

  std::optional<Standing> standing_of(const Buffer<double>& weights, const Prices& prices) const {
    Buffer<double> all = outer_weights;
    for (Index i = 0; i < length(units); ++i) all[units[i]] = weights[i];
    pool.feasible.balance(all, pool.size());
    if (!(pool.feasible.violation(all, pool.size()) <= kFeasible)) return std::nullopt;
    return appraise(pool, std::move(all), prices, tolerance, run);
  }

  // The listed units go on from the interior point, and the others stay at their bounds.
  std::optional<Standing> on_face_of(const Buffer<Index>& free, Buffer<double> weights) const {
    if (free.empty()) return standing_of(weights, inner.prices());
    const Restricted face = working.part(free, weights, run.context);
    if (!(face.feasible.mass > 0)) return std::nullopt;
    CriterionModel model(face, inner.dual);
    const Reached reached = converge({inner.point, free, face.feasible, model, run.context}, model,
                                     gap_noise(pool.cols()), run);
    const Buffer<double> own = reached.point.weights();
    for (Index i = 0; i < length(free); ++i) weights[free[i]] = own[i];
    std::optional<Standing> found = standing_of(weights, reached.prices());
    if (!found || found->gap <= tolerance) return found;
    // A face may leave the prices open, and then the interior's are the better.
    Standing other = appraise(pool, found->weights, inner.prices(), tolerance, run);
    return other.gap < found->gap ? std::move(other) : std::move(found);
  }

  // Those that were put at a bound, and now pull away from it.
  Buffer<Index> misplaced(const Standing& found) const {
    const double slack = std::max(tolerance / 2, goal) * std::abs(found.price);
    Buffer<Index> wrong;
    for (Index i = 0; i < length(units); ++i) {
      const double pull = found.reduced[units[i]] - found.price, weight = found.weights[units[i]];
      if ((weight == 0 && pull > slack) || (weight == working.feasible.cap(i) && pull < -slack))
        wrong.push_back(i);
    }
    return wrong;
  }

  std::optional<Standing> run_from(Buffer<Index> free, const Buffer<double>& snapped) const {
    constexpr int kAttempts = 3;
    const double d = real(pool.cols());
    std::optional<Standing> whole;
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
      std::optional<Standing> found = on_face_of(free, snapped);
      if (found && found->gap <= tolerance) return found;
      if (!whole) whole = standing_of(inner.point.weights(), inner.prices());
      const double loss = std::max(d * tolerance / 4, Criterion::value_noise(pool.cols()));
      const bool keeps_value =
          found && found->value > -kInfinity && (!whole || found->value >= whole->value - loss);
      // The target may lie just outside a singular design's span, which a trace of weight mends.
      const Buffer<Index> wider =
          merged(free, keeps_value ? misplaced(*found) : spanning_units(working, run.context));
      const bool is_last = wider.size() == free.size() || attempt + 1 == kAttempts;
      if (keeps_value && is_last && !(whole && whole->gap < found->gap / 2)) return found;
      if (is_last) break;
      free = wider;
    }
    std::optional<Standing> cut = standing_of(snapped, inner.prices());
    return cut && (!whole || cut->gap <= std::max(tolerance, 2 * whole->gap)) ? cut : whole;
  }
};

}  // namespace

Buffer<Index> spanning_units(const Restricted& problem, Context& context) {
  const Buffer<double> chosen = problem.groups.sums(volumetric_weights(problem.rows, context));
  return SparseWeights{first_rows(problem.size()), chosen}.positive().rows;
}

Standing appraise(const Restricted& pool, Buffer<double> weights, Prices prices, double tolerance,
                  Run& run) {
  constexpr double kAboutAsMuch = 2;
  const Criterion& criterion = pool.criterion;
  prices.multipliers = pool.feasible.admissible(std::move(prices.multipliers));
  Standing given{std::move(prices), std::move(weights)};
  if (criterion.has_nuisance()) {
    if (given.dual.size() == 0) {
      CriterionModel model(pool);
      if (!model.move_to(given.weights, run.context)) return given;
      given.dual = model.dual();
      vec(given.dual) *= std::sqrt(model.scale());
    }
    appraise_by_dual(pool, given, run);
    return given;
  }
  Standing own = given;
  appraise_own(pool, own, run);
  if (given.dual.size() == 0 || own.gap <= tolerance) return own;
  appraise_by_dual(pool, given, run);
  return own.gap <= kAboutAsMuch * given.gap ? own : given;
}

std::optional<Standing> solve_part(const Restricted& pool, const Buffer<Index>& units,
                                   const Buffer<double>& weights, double tolerance, Run& run) {
  constexpr double kClearFace = 1e-12;  // At this gap, weights and slacks have parted.
  const Restricted working = pool.part(units, weights, run.context);
  if (!(working.feasible.mass > 0)) return std::nullopt;
  const double goal = std::max(std::min(kClearFace, tolerance / 10), gap_noise(pool.cols()));
  const auto attempt = [&](bool is_cautious) {
    CriterionModel model(working);
    InteriorPoint point(working.feasible, length(units), on_face(weights, units), model,
                        run.context);
    if (is_cautious) point.take_care();
    return converge(std::move(point), model, goal, run);
  };
  Reached inner = attempt(false);
  if (inner.error > std::max(kNearEnd, tolerance / 10) && !run.monitor.limit()) {
    if (Reached again = attempt(true); again.error < inner.error) inner = std::move(again);
  }
  if (inner.error == kInfinity) return std::nullopt;
  const Crossover crossover{pool, units, working, weights, inner, tolerance, goal, run};
  if (run.monitor.limit()) return crossover.standing_of(inner.point.weights(), inner.prices());
  Buffer<Index> free;
  const double d = real(pool.cols());
  const Buffer<double> snapped = inner.point.snapped(1 / d, free);
  return crossover.run_from(std::move(free), snapped);
}

}  // namespace john::detail
