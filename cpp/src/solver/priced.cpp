#include "solver/priced.hpp"

#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "steps/interior_point.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// How many units beside the free ones a working set takes from each bound.
Index newcomers(const Restricted& pool, Index free) {
  return 32 + 3 * pool.cols() + 2 * pool.feasible.constraints() + free / 3;
}

// The units that are at no bound, and those that pull hardest at theirs.
Buffer<Index> units_to_move(const Restricted& pool, const Standing& standing) {
  Buffer<Index> free;
  Scored empty, full;
  Index pulling = 0;
  for (Index i = 0; i < pool.size(); ++i) {
    const double weight = standing.weights[i], pull = standing.reduced[i] - standing.price;
    if (weight > 0 && weight < pool.feasible.cap(i)) {
      free.push_back(i);
      continue;
    }
    Scored& side = weight > 0 ? full : empty;
    side.rows.push_back(i);
    side.scores.push_back(weight > 0 ? -pull : pull);
    pulling += weight > 0 && pull < 0 ? 1 : 0;
  }
  const Index wanted = newcomers(pool, length(free)) + 2 * pulling;
  return merged(free, merged(choose(empty, wanted, 0), choose(full, wanted, 0)));
}

void take_gradient_steps(const Restricted& pool, Standing& standing, double tolerance, Run& run) {
  constexpr double kInteriorSteps = 30;  // Some fifteen, on two working sets.
  Point point;
  point.weights = standing.weights;
  if (!pool.evaluate(point, run)) return;
  Buffer<double> multipliers = standing.multipliers;
  run.monitor.enter("gradient");
  const auto alternative = [&](Index free) {
    const Index sides = pool.feasible.is_capped() ? 2 : 1;
    const Index units = std::min(pool.size(), free + sides * newcomers(pool, free));
    return kInteriorSteps * constrained_system_work(shape_for(pool, units), run.context);
  };
  run.context.until(run.monitor.deadline(), [&] {
    restricted_gradient_steps(pool, point, multipliers, tolerance, alternative, run);
  });
  Standing found = appraise(pool, std::move(point.weights), {{}, multipliers}, tolerance, run);
  if (found.value > standing.value || found.gap < standing.gap) standing = std::move(found);
}

// The places in `labels` of those units that it has. Both ascend.
Buffer<Index> places_in(const Buffer<Index>& labels, const Buffer<Index>& units) {
  Buffer<Index> places;
  for (const Index unit : units) {
    const auto at = std::lower_bound(labels.begin(), labels.end(), unit);
    if (at != labels.end() && *at == unit) places.push_back(at - labels.begin());
  }
  return places;
}

// The units that lead by these scores, which are padded.
Buffer<Index> leading_units(const Buffer<double>& scores, Index units, Index wanted) {
  return choose({first_rows(units), {scores.begin(), scores.begin() + units}}, wanted, kInfinity);
}

}  // namespace

Buffer<Index> PricedPools::open(const Buffer<Index>& units) const {
  Buffer<Index> some;
  std::copy_if(units.begin(), units.end(), std::back_inserter(some),
               [&](Index unit) { return problem_.feasible.cap(unit) > 0; });
  return some;
}

// Units that have left can come back in a cycle, so a working set keeps its units until it gains.
void PricedPools::improve_on(const Restricted& pool, const Buffer<Index>& labels,
                             Standing& standing, double tolerance) {
  constexpr int kMostWorkingSets = 100;
  const double noise = round_noise(pool.cols(), run_);
  const double loss = noise + real(pool.cols()) * tolerance, first_value = standing.value;
  if (standing.gap > tolerance) take_gradient_steps(pool, standing, tolerance, run_);
  bool has_gained = standing.value > first_value + noise;
  Buffer<Index> units = has_gained ? Buffer<Index>() : places_in(labels, held_);
  // Without them, the best design on a working set could be far closer to singular than need be.
  const Buffer<Index> spanning =
      pool.criterion.is_determinant() ? Buffer<Index>() : spanning_units(pool, run_.context);
  for (int count = 0; count < kMostWorkingSets; ++count) {
    if (standing.gap <= tolerance || run_.monitor.limit()) break;
    const Buffer<Index> wanted = merged(units_to_move(pool, standing), spanning);
    Buffer<Index> wider = merged(wanted, units);
    if (count > 0 && wider.size() == units.size()) break;
    units = has_gained && wider.size() > 2 * wanted.size() ? wanted : wider;
    run_.monitor.enter("primal-dual");
    std::optional<Standing> found;
    run_.context.until(run_.monitor.deadline(),
                       [&] { found = solve_part(pool, units, standing.weights, tolerance, run_); });
    if (!found || !(found->value >= standing.value - loss)) break;
    has_gained = found->value > standing.value + loss;
    standing = std::move(*found);
  }
  held_ =
      merged(merged(units_to_move(pool, standing), spanning), has_gained ? Buffer<Index>() : units);
  for (Index& unit : held_) unit = labels[unit];
}

std::optional<PricedRound> PricedPools::next(const Rows& rows, const SparseWeights& wider,
                                             const Basis& basis, Prices prices, double tolerance) {
  Context& context = run_.context;
  const SparseWeights all = wider.joined(held_);
  const Buffer<Index> labels = open(all.rows);
  const Buffer<Index> members = problem_.groups.rows_of(labels);
  affordable(0, length(members), rows, context);
  // Whether a singular design estimates the target shows only in exact rows.
  const bool exact =
      problem_.has_nuisance(rows.cols()) || 8 * kRoundoff * basis.cancellation() > tolerance;
  const Restricted pool{rows.transform(listed(members), basis.factor(), exact, context),
                        problem_.groups.select(labels), problem_.feasible.select(labels),
                        problem_.in(rows, basis.factor(), tolerance, context).criterion};
  Standing standing = appraise(pool, on_face(all.weights, places_in(all.rows, labels)),
                               std::move(prices), tolerance, run_);
  const double before = standing.value;
  if (!(before > -kInfinity)) return std::nullopt;
  improve_on(pool, labels, standing, tolerance);
  run_.monitor.enter("certify");
  const bool is_own = standing.dual.size() == 0;
  return PricedRound{SparseWeights{labels, standing.weights}.positive(),
                     is_own ? basis.after(standing.factor, context) : basis,
                     {std::move(standing.dual), std::move(standing.multipliers), standing.price},
                     standing.gap,
                     standing.value - before};
}

// A singular design has no basis, so where one may come, the pool's own serves from here on.
std::optional<PricedRound> PricedPools::play_from(const Rows& rows, const SparseWeights& design,
                                                  const Basis& guess, double tolerance) {
  const bool has_nuisance = problem_.has_nuisance(rows.cols());
  const SparseWeights weighed = has_nuisance ? uniform(design.rows) : design.positive();
  const std::optional<Basis> basis =
      whiten(rows, problem_.groups.on_rows(weighed), guess, run_.context, problem_.prior);
  if (!basis && !has_nuisance) return std::nullopt;
  return next(rows, design, basis.value_or(guess), {}, tolerance);
}

PricedRound PricedPools::first(const Rows& rows, const Span& span, Buffer<Index> leaders,
                               const SparseWeights& start, double tolerance) {
  constexpr Index kGrowth = 4;
  Context& context = run_.context;
  const Feasible& feasible = problem_.feasible;
  const Index units = problem_.groups.units(rows.count());
  Index size = 4 * (rows.cols() + feasible.constraints());
  if (!problem_.groups.empty()) {
    const Buffer<double> scores = rows.score(rows.all(), span.basis.factor(), context);
    leaders = leading_units(problem_.groups.sums(scores), units, length(leaders));
  }
  Buffer<Index> labels = open(merged(leaders, spread_rows(units, size)));
  if (start.size() > 0 &&
      feasible.select(start.rows).violation(start.padded_weights(0, start.size()), start.size()) <=
          kFeasible) {
    if (auto round = play_from(rows, start.joined(labels), span.basis, tolerance)) return *round;
  }
  labels = merged(labels, open(start.rows));

  for (size = std::max(size, length(labels));; size *= kGrowth) {
    const Index count = length(labels);
    affordable(0, count, rows, context);
    Centre centre{{}, feasible.admissible({})};
    if (count > 0) centre = feasible_centre(feasible.select(labels), count, context);
    Buffer<Index> more = problem_.groups.empty() ? span.sample : Buffer<Index>();
    const bool is_whole = size >= kGrowth * units;
    if (!centre.weights.empty()) {
      centre.weights.resize(count);
      if (auto round = play_from(rows, {labels, centre.weights}, span.basis, tolerance))
        return *round;
      if (is_whole) {
        throw InputError(
            std::string("no design within the limits on the weights can estimate the ") +
            (problem_.has_nuisance(rows.cols()) ? "target" : "model"));
      }
    } else if (is_whole || proves_infeasible(feasible, units, centre.multipliers)) {
      throw InputError("the constraints are infeasible: no weights that sum to 1 satisfy them all");
    } else {
      Buffer<double> pulls = padded_vector(units);
      feasible.reduce(pulls, centre.multipliers);
      more = leading_units(pulls, units, size / kGrowth);
    }
    labels = merged(labels, open(merged(more, spread_rows(units, size))));
  }
}

}  // namespace john::detail
