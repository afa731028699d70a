#include "solver/pool.hpp"

#include "linalg/eigen.hpp"
#include "solver/neighbours.hpp"

namespace john::detail {
namespace {

// Handling this many rows costs less than a round's fixed overhead.
constexpr double kSmallPool = 64;

// The rows in the pool and in a working set, a copy while some are dropped, and a few vectors.
double pool_bytes(Index rows, Index cols) { return 24 * real(rows) * real(cols + 4); }

// Supports of light-tailed data grow about as d^1.5.
double typical_support(Index cols) { return real(cols) * std::sqrt(real(cols)); }

// The number of rows whose fetching and handling costs as much as a pass.
double rows_per_pass(const Rows& rows) {
  const Index d = rows.cols();
  return real(rows.count()) * pass_work(d) / (2 * listed_work(d) + 8 * triangle_work(d) + 200);
}

// Whether the rows cover every direction that the basis's own design does, to within a factor.
bool covers_span(const Panels& rows, Context& context) {
  constexpr double kLeastShare = 1e-3;  // Scores on the pool then stay within a thousand times d.
  const Index k = rows.rows(), d = rows.cols();
  const auto suffices = [&](Index stride) {
    Buffer<double> weights = padded_vector(k);
    for (Index i = 0; i < k; ++i) weights[i] = (i / kPanel) % stride == 0 ? 1 / real(k) : 0;
    Panels information = gram(rows, weights.data(), context);
    for (Index j = 0; j < d; ++j) information(j, j) -= kLeastShare;
    return Cholesky().factor(std::move(information), context);
  };
  const Index stride = k / (3 * d + 2 * kPanel);  // A few of the rows nearly always do.
  return (stride > 1 && suffices(stride)) || suffices(1);
}

Scored at_least(const Buffer<double>& scores, Index count, double floor) {
  return Scored::filtered(count, [&](Index i, Index& row, double& score) {
    row = i;
    score = scores[i];
    return score >= floor;
  });
}

// The entries that are not in the design.
Scored outside_of(const SparseWeights& design, const Scored& leaders) {
  Index own = 0;
  return Scored::filtered(leaders.size(), [&](Index i, Index& row, double& score) {
    row = leaders.rows[i];
    score = leaders.scores[i];
    while (own < design.size() && design.rows[own] < row) ++own;
    return own == design.size() || design.rows[own] != row;
  });
}

// Among twins, only violators join, and only one from each neighbourhood while they are many.
Buffer<Index> newcomers_among_twins(const Pool& pool, const SparseWeights& design,
                                    const Point& point, const Buffer<double>& scores,
                                    Context& context) {
  constexpr double kCloseness = 0.6;
  const Index d = pool.rows.cols();
  Scored violators = outside_of(design, at_least(scores, pool.rows.rows(), point.level));
  if (violators.size() <= d) return std::move(violators.rows);
  return one_per_neighbourhood(pool.rows, violators, point.factor, 16 + 3 * d / 2, kCloseness,
                               context);
}

// The next working set: the support, and the rows of the pool that are most likely to join it.
SparseWeights renewed(const Pool& pool, const SparseWeights& design, const Point& point,
                      const Buffer<double>& scores, double gap, const Habit& habit,
                      Context& context) {
  // Rows a few gaps below the boundary may cross it.
  constexpr double kGapsBelow = 3, kGapsBelowIfSaturated = 5, kDeepest = 0.1;
  constexpr Index kSpare = 200;  // A few more rows cost less than another renewal.
  const Index m = design.size(), k = pool.rows.rows(), d = pool.rows.cols();
  if (pool.thins_twins) {
    return design.joined(newcomers_among_twins(pool, design, point, scores, context));
  }
  const bool saturated = is_saturated(m, d);
  const double level = point.level;
  const double depth = std::min((saturated ? kGapsBelowIfSaturated : kGapsBelow) * gap, kDeepest);
  const Scored near = outside_of(design, at_least(scores, k, level * (1 - depth)));
  if (saturated && near.size() < least_margin(m, d)) {
    return design.joined(
        choose(outside_of(design, at_least(scores, k, 0)), least_margin(m, d), kInfinity));
  }
  const Index wanted =
      16 + 2 * d +
      (saturated ? kSpare + std::max(habit.doubts_face ? 0 : m, symmetric_dimension(d)) : m);
  return design.joined(choose(near, wanted, level));
}

// A few rows for each column, far apart, that score highest under equal weights.
Buffer<Index> spread_leaders(const Panels& rows, Context& context) {
  constexpr double kCloseness = 0.5;
  const Index k = rows.rows();
  Cholesky even;
  if (!even.factor(gram(rows, padded_vector(k, 1 / real(k)).data(), context), context)) return {};
  Buffer<double> scores(padded(k));
  even.score(rows, scores.data(), context);
  return one_per_neighbourhood(rows, at_least(scores, k, 0), even, 16 + 6 * rows.cols(), kCloseness,
                               context);
}

// The working set's point on other rows of the pool, whose scores are known.
WorkingSet moved_to(const Pool& pool, SparseWeights design, const Buffer<double>& scores,
                    Point point, Context& context) {
  point.weights = design.padded_weights(0, design.size());
  point.scores = on_face(scores, design.rows);
  point.gap = (vec(point.scores).maxCoeff() - point.level) / point.level;
  Panels rows = pool.rows.select(design.rows, context);
  return {std::move(design.rows), std::move(rows), std::move(point)};
}

}  // namespace

Index affordable(double size, Index held, const Rows& rows, Context& context) {
  const Index d = rows.cols();
  auto wanted = static_cast<Index>(std::min(size, real(rows.count())));
  const auto bytes = [&] { return pool_bytes(std::min(held + wanted, rows.count()), d); };
  while (wanted >= 2 * d && !context.fits(bytes())) wanted /= 2;
  context.require(bytes(), "the working set");
  return wanted;
}

double pools_per_pass(const Rows& rows) {
  return rows_per_pass(rows) / (kSmallPool + 5 * typical_support(rows.cols()));
}

Index first_pool_size(const Rows& all, Context& context) {
  // More rows make a second round less likely, but handling them does not thread well.
  constexpr double kMostSpare = 1500;
  const double size =
      kSmallPool + 5 * typical_support(all.cols()) + std::min(rows_per_pass(all) / 20, kMostSpare);
  return affordable(size, 0, all, context);
}

Index later_pool_size(const Rows& rows, Index held, Index widening, Context& context) {
  const double size = kSmallPool + 2 * real(held + rows.cols()) + rows_per_pass(rows) / 5;
  return affordable(size * real(widening), held, rows, context);
}

Pool fetch(const Rows& rows, Buffer<Index> labels, const Basis& basis, double tolerance, Run& run) {
  Context& context = run.context;
  // Only the speed of convergence rests on this estimate: the certificate has its own bounds.
  const bool exact = 8 * kRoundoff * basis.cancellation() > tolerance;
  const RowRange range = length(labels) == rows.count() ? rows.all() : listed(labels);
  Panels whitened = rows.transform(range, basis.factor(), exact, context);
  const bool twins =
      has_twins(whitened, telling_closeness(whitened.rows(), whitened.cols()), context);
  return {std::move(labels), std::move(whitened), twins,
          twins && (rows.cols() > kFewColumns || !run.criterion.is_plain())};
}

Pool fetch_leaders(const Rows& rows, const Span& span, const Scored& leaders, Index wanted,
                   double tolerance, Run& run) {
  Context& context = run.context;
  const Buffer<Index> best = choose(leaders, wanted, real(rows.cols()));
  Pool pool = fetch(rows, best, span.basis, tolerance, run);
  if (covers_span(pool.rows, context)) return pool;
  return fetch(rows, merged(best, span.sample), span.basis, tolerance, run);
}

SparseWeights widened(const SparseWeights& design, const Scored& leaders, Index wanted,
                      double level) {
  return design.joined(choose(outside_of(design, leaders), wanted, level));
}

WorkingSet first_working_set(const Pool& pool, Context& context) {
  const Index k = pool.rows.rows(), d = pool.rows.cols();
  const auto if_spanning = [&](Buffer<Index> best) -> std::optional<WorkingSet> {
    Panels rows = pool.rows.select(best, context);
    if (length(best) < d || !covers_span(rows, context)) return std::nullopt;
    return WorkingSet{std::move(best), std::move(rows), {}};
  };
  if (pool.thins_twins) {
    if (auto working = if_spanning(spread_leaders(pool.rows, context))) return std::move(*working);
  }
  const auto wanted = static_cast<Index>(kSmallPool / 2 + 2.5 * typical_support(d));
  if (k > 2 * wanted) {
    const Scored scored = at_least(squared_norms(pool.rows), k, 0);
    if (auto working = if_spanning(choose(scored, wanted, real(d)))) return std::move(*working);
  }
  return {first_rows(k), pool.rows, {}};
}

std::optional<WorkingSet> working_set_of(const Pool& pool, const SparseWeights& design,
                                         double deviation, const Habit& habit, Run& run) {
  constexpr double kShareOfGap = 1e-3;
  const Index d = pool.rows.cols();
  Buffer<double> scores = squared_norms(pool.rows);
  Point point;
  point.level = real(d);
  point.gap = vec(scores).maxCoeff() / point.level - 1;
  if (run.criterion.is_plain() && deviation < kShareOfGap * std::min(point.gap, 1.0)) {
    point.factor.adopt(Panels::identity(d));
    point.drift = deviation;
  } else {
    if (!move_to(pool.rows.select(design.rows), point, design.padded_weights(0, design.size()),
                 run))
      return std::nullopt;
    run.criterion.score(point.factor, point.dual, pool.rows, scores.data(), run.context);
    point.gap = vec(scores).maxCoeff() / point.level - 1;
  }
  SparseWeights wider = renewed(pool, design, point, scores, point.gap, habit, run.context);
  return moved_to(pool, std::move(wider), scores, std::move(point), run.context);
}

PoolResult solve_pool(const Pool& pool, WorkingSet& working, Goal overall, Habit& habit, Run& run) {
  const double tolerance = overall.tolerance;
  const Index k = pool.rows.rows(), d = pool.rows.cols();
  Buffer<double> scores(padded(k));
  // A working set is solved somewhat beyond the gap over the pool, and much further once complete.
  constexpr double kFirstGoal = 5e-3, kBeyond = 15, kMuchFurther = 1000;
  Goal goal = overall;
  if (!overall.face_known) {
    goal.tolerance = std::max(tolerance, std::min(kFirstGoal, working.point.gap / kBeyond));
  }
  double best = working.point.value;
  for (Stall stall(kHalvesSoon);;) {
    if (working.size() == k) goal.tolerance = tolerance;
    if (!improve(working, goal, habit, run)) return {working.point.gap, true};
    if (working.size() == k || run.monitor.limit()) return {working.point.gap};

    run.monitor.enter("certify");
    run.criterion.score(working.point.factor, working.point.dual, pool.rows, scores.data(),
                        run.context);
    const double gap = vec(scores).maxCoeff() / working.point.level - 1;
    stall.observe(gap, working.point.value > best + round_noise(d, run));
    best = std::max(best, working.point.value);
    if (stall.idle() > 1 && habit.doubts_face && !std::exchange(habit.hoards, true)) {
      stall = Stall(kHalvesSoon, gap);
    }
    if (gap <= tolerance || stall.holds()) return {gap};

    const bool complete = gap < kExplained * working.point.gap;
    const double next = std::min(goal.tolerance, gap / (complete ? kMuchFurther : kBeyond));
    goal.tolerance = complete && next < kAsGoodAsFinal ? tolerance : std::max(tolerance, next);
    SparseWeights design =
        renewed(pool, working.design(), working.point, scores, gap, habit, run.context);
    working = moved_to(pool, std::move(design), scores, std::move(working.point), run.context);
  }
}

}  // namespace john::detail
