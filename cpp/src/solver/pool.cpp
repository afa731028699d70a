#include "solver/pool.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

// Handling this many rows costs less than a round's fixed overhead.
constexpr double kSmallPool = 64;

// The rows in the pool and in a working set, a copy while some are dropped, and a few vectors.
double pool_bytes(Index rows, Index cols) { return 24 * real(rows) * real(cols + 4); }

Index affordable(double size, Index held, const Rows& rows, Context& context) {
  const Index d = rows.cols();
  auto wanted = static_cast<Index>(std::min(size, real(rows.count())));
  const auto bytes = [&] { return pool_bytes(std::min(held + wanted, rows.count()), d); };
  while (wanted >= 2 * d && !context.fits(bytes())) wanted /= 2;
  context.require(bytes(), "the working set");
  return wanted;
}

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
  const Index k = rows.rows();
  Panels information = gram(rows, padded_vector(k, 1 / real(k)).data(), context);
  for (Index j = 0; j < rows.cols(); ++j) information(j, j) -= kLeastShare;
  return Cholesky().factor(std::move(information), context);
}

Scored at_least(const Buffer<double>& scores, Index count, double floor) {
  return Scored::filtered(count, [&](Index i, Index& row, double& score) {
    row = i;
    score = scores[i];
    return score >= floor;
  });
}

// The next working set: the support, and the rows of the pool that are most likely to join it.
SparseWeights renewed(const WorkingSet& working, const Buffer<double>& scores, Index count,
                      double gap) {
  const SparseWeights design = working.design();
  const Index d = working.cols(), dimension = symmetric_dimension(d);
  // Rows a few gaps below the boundary may cross it. But a support beyond the dimension can match
  // any M nearby, and rows that violate by as little as its own would only swell it.
  constexpr double kShareOfGap = 0.7, kGapsBelow = 3, kDeepest = 0.1;
  const double level = working.point.level;
  const double margin = design.size() > dimension
                            ? std::min(kExplained * working.point.gap, kShareOfGap * gap)
                            : -std::min(kGapsBelow * gap, kDeepest);
  const Index wanted = 16 + 2 * d + std::min(design.size(), dimension / 2);
  return widened(design, at_least(scores, count, level * (1 + margin)), wanted, level);
}

}  // namespace

bool is_tall(const Rows& rows) {
  constexpr double kMargin = 20;  // Twelve digits cost a pool some times more than two.
  return rows_per_pass(rows) > kMargin * (kSmallPool + 5 * typical_support(rows.cols()));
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

Pool fetch(const Rows& rows, Buffer<Index> labels, const Basis& basis, double tolerance,
           Context& context) {
  // Only the speed of convergence rests on this estimate: the certificate has its own bounds.
  const bool exact = 8 * kRoundoff * basis.cancellation() > tolerance;
  const RowRange range = length(labels) == rows.count() ? rows.all() : listed(labels);
  Panels whitened = rows.transform(range, basis.factor(), exact, context);
  return {std::move(labels), std::move(whitened)};
}

Pool fetch_leaders(const Rows& rows, const Span& span, const Scored& leaders, Index wanted,
                   double tolerance, Context& context) {
  const Buffer<Index> best = choose(leaders, wanted, real(rows.cols()));
  Pool pool = fetch(rows, best, span.basis, tolerance, context);
  if (covers_span(pool.rows, context)) return pool;
  return fetch(rows, merged(best, span.sample), span.basis, tolerance, context);
}

SparseWeights widened(const SparseWeights& design, const Scored& leaders, Index wanted,
                      double level) {
  Index own = 0;
  const Scored outside = Scored::filtered(leaders.size(), [&](Index i, Index& row, double& score) {
    row = leaders.rows[i];
    score = leaders.scores[i];
    while (own < design.size() && design.rows[own] < row) ++own;
    return own == design.size() || design.rows[own] != row;
  });
  return design.joined(choose(outside, wanted, level));
}

WorkingSet first_working_set(const Pool& pool, Context& context) {
  const Index k = pool.rows.rows(), d = pool.rows.cols();
  const auto wanted = static_cast<Index>(kSmallPool / 2 + 2.5 * typical_support(d));
  if (k > 2 * wanted) {
    Buffer<Index> best = choose(at_least(squared_norms(pool.rows), k, 0), wanted, real(d));
    Panels rows = pool.rows.select(best);
    if (covers_span(rows, context)) return {std::move(best), std::move(rows), {}};
  }
  return {first_rows(k), pool.rows, {}};
}

std::optional<WorkingSet> working_set_of(const Pool& pool, const SparseWeights& design, Run& run) {
  WorkingSet working{design.rows, pool.rows.select(design.rows), {}};
  if (!move_to(working.rows, working.point, design.padded_weights(0, design.size()), run))
    return std::nullopt;
  return working;
}

double solve_pool(const Pool& pool, WorkingSet& working, Goal overall, Run& run) {
  const double tolerance = overall.tolerance;
  const Index k = pool.rows.rows(), d = pool.rows.cols();
  Buffer<double> scores(padded(k));
  // A working set is solved somewhat beyond the gap over the pool, and much further once complete.
  constexpr double kFirstGoal = 5e-3, kBeyond = 15, kMuchFurther = 1000;
  const bool whole = working.size() == k && working.point.gap > tolerance;
  double goal = whole || overall.face_known ? tolerance : std::max(tolerance, kFirstGoal);
  // A bare support has been solved already, or has lost a row and needs another.
  bool renew_first =
      working.size() < k && working.size() == working.support_size() && overall.face_known;
  for (Stall stall(kHalvesSoon);;) {
    const double before = working.point.value;
    if (!std::exchange(renew_first, false)) improve(working, {goal, overall.face_known}, run);
    if (working.size() == k) return working.point.gap;

    run.monitor.enter("certify");
    run.criterion.score(working.point.factor, pool.rows, scores.data(), run.context);
    const double gap = vec(scores).maxCoeff() / working.point.level - 1;
    stall.observe(gap, working.point.value > before + round_noise(d, run));
    if (gap <= tolerance || stall.holds() || run.monitor.limit()) return gap;

    const bool complete = gap < kExplained * working.point.gap;
    goal = std::max(tolerance, std::min(goal, gap / (complete ? kMuchFurther : kBeyond)));
    std::optional<WorkingSet> next = working_set_of(pool, renewed(working, scores, k, gap), run);
    if (!next) return gap;
    working = std::move(*next);
  }
}

}  // namespace john::detail
