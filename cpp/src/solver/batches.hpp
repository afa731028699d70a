// What the batches of every job share.
#pragma once

#include "john/batch.hpp"
#include "solver/job.hpp"

namespace john::detail {

// A batch whose items are all invalid, until they are stored.
SolutionBatch blank_batch(const Stack& stack, Index cols, Context& context);
void store(const Rows& rows, const Outcome& outcome, Run& run, Index item, SolutionBatch& batch);

// Solves every item, and records the input errors. An item allocates nothing: its memory is
// recycled from the item before.
using SolveItem = std::function<void(Index item, const MatrixView&, const Options&, Run&)>;
void for_items(const Stack& stack, const Options& options, Context& context, SolutionBatch& batch,
               const SolveItem& solve_item);

}  // namespace john::detail
