// The rows that a round holds in memory: the support, and the leaders of the last certificate.
#pragma once

#include "certify/span.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// Gives the rows of a first working set their weights. Returns false if they are singular.
bool start_cold(WorkingSet& working, Run& run);

struct Goal {
  double tolerance;
  // Whether the support is right but for a few rows, as after a small change to a solved problem.
  bool face_known = false;
};

// Lowers a working set's gap to the tolerance, with whichever steps should take the least work,
// unless a limit or rounding noise comes first.
void improve(WorkingSet& working, Goal goal, Run& run);

// How many leaders to fetch for the first pool, and beside a support of `held` rows for a later
// one. Both are cut down to fit the memory limit, and throw TooLargeError if too few would remain.
Index first_pool_size(const Rows& all, Context& context);
Index later_pool_size(const Rows& rows, Index held, Index widening, Context& context);

// If the gap over more rows is within this factor of the gap over fewer, no row is missing.
constexpr double kExplained = 2;

// A rise in the value over many steps is noise below this.
inline double round_noise(Index cols, const Run& run) {
  return 10 * run.criterion.value_noise(cols);
}

// Whether a pass costs so much more than solving a pool that a round saved is worth any accuracy.
bool is_tall(const Rows& rows);

struct Pool {
  Buffer<Index> labels;
  Panels rows;
};

// Fetches rows into a basis, accurately enough for a gap of `tolerance`.
Pool fetch(const Rows& rows, Buffer<Index> labels, const Basis& basis, double tolerance,
           Context& context);

// The first pool: the survey's leaders, and the sample too if they miss a direction.
Pool fetch_leaders(const Rows& rows, const Span& span, const Scored& leaders, Index wanted,
                   double tolerance, Context& context);

// The design's support, and the best `wanted` of the other leaders.
SparseWeights widened(const SparseWeights& design, const Scored& leaders, Index wanted,
                      double level);

// Working sets are taken from a pool, and their labels are places in it.
// The first has no weights yet. A later one is empty if rounding has made the design singular.
WorkingSet first_working_set(const Pool& pool, Context& context);
std::optional<WorkingSet> working_set_of(const Pool& pool, const SparseWeights& design, Run& run);

// Solves working sets, and renews them from the pool, until the gap over the pool is within
// the tolerance, or a limit or rounding noise comes first. Returns that gap.
double solve_pool(const Pool& pool, WorkingSet& working, Goal overall, Run& run);

}  // namespace john::detail
