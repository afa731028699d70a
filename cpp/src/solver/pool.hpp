// The rows that a round holds in memory: the support, and the leaders of the last certificate.
#pragma once

#include "certify/span.hpp"
#include "solver/improve.hpp"

namespace john::detail {

// As many of `size` rows as the memory limit allows beside `held` others. Throws TooLargeError if
// too few would remain.
Index affordable(double size, Index held, const Rows& rows, Context& context);

// How many leaders to fetch for the first pool, and beside a support of `held` rows for a later
// one. Both are affordable.
Index first_pool_size(const Rows& all, Context& context);
Index later_pool_size(const Rows& rows, Index held, Index widening, Context& context);

// If the gap over more rows is within this factor of the gap over fewer, no row is missing.
constexpr double kExplained = 2;

// One Newton step leads from this gap to any accuracy.
constexpr double kAsGoodAsFinal = 1e-6;

// A rise in the value over many steps is noise below this.
inline double round_noise(Index cols, const Run& run) {
  return 10 * run.criterion.value_noise(cols);
}

// How many pools could be handled for the price of one pass.
double pools_per_pass(const Rows& rows);

struct Pool {
  Buffer<Index> labels;
  Panels rows;
  bool has_twins = false;
  // Whether a working set takes only one of them, as no rank-one steps will pick among them.
  bool thins_twins = false;
};

// Fetches rows into a basis, accurately enough for a gap of `tolerance`.
Pool fetch(const Rows& rows, Buffer<Index> labels, const Basis& basis, double tolerance, Run& run);

// The first pool: the survey's leaders, and the sample too if they miss a direction.
Pool fetch_leaders(const Rows& rows, const Span& span, const Scored& leaders, Index wanted,
                   double tolerance, Run& run);

// The design's support, and the best `wanted` of the other leaders.
SparseWeights widened(const SparseWeights& design, const Scored& leaders, Index wanted,
                      double level);

// Working sets are taken from a pool, and their labels are places in it.
// The first has no weights yet. A later one has a design whose M is within `deviation` of the
// identity, and the rows likely to join it. It is empty if rounding has made the design singular.
WorkingSet first_working_set(const Pool& pool, Context& context);
std::optional<WorkingSet> working_set_of(const Pool& pool, const SparseWeights& design,
                                         double deviation, const Habit& habit, Run& run);

struct PoolResult {
  double gap;
  // Whether Newton steps were put off: see Goal::most_work.
  bool is_put_off = false;
};

// Solves working sets, and renews them from the pool, until the gap over the pool is within
// the tolerance, or a limit or rounding noise comes first.
PoolResult solve_pool(const Pool& pool, WorkingSet& working, Goal overall, Habit& habit, Run& run);

}  // namespace john::detail
