#include "solver/batches.hpp"

#include <mutex>

namespace john::detail {

SolutionBatch blank_batch(const Stack& stack, Index cols, Context& context) {
  const Index k = stack.size();
  context.require(32 * real(k) * real(cols) * real(cols + 1), "the batch's results");
  SolutionBatch batch;
  batch.cols = cols;
  batch.offsets.assign(k + 1, 0);
  for (Index i = 0; i < k; ++i) batch.offsets[i + 1] = batch.offsets[i] + stack[i].rows();
  batch.weights.assign(batch.offsets.back(), 0);
  batch.status.assign(k, Status::invalid);
  batch.information.assign(k * cols * cols, kNaN);
  batch.eps = batch.log_det = std::vector<double>(k, kNaN);
  batch.rank = batch.iterations = batch.queries = std::vector<Index>(k, 0);
  batch.passes.assign(k, 0);
  return batch;
}

void store(const Rows& rows, const Outcome& outcome, Run& run, Index item, SolutionBatch& batch) {
  const SparseWeights& design = outcome.best.design;
  write_information(rows, outcome, &batch.information[item * batch.cols * batch.cols], run.context);
  for (Index k = 0; k < design.size(); ++k) {
    batch.weights[batch.offsets[item] + design.rows[k]] = design.weights[k];
  }
  batch.status[item] = outcome.status;
  batch.eps[item] = outcome.best.eps;
  batch.rank[item] = outcome.span.rank();
  batch.log_det[item] = outcome.best.log_det + outcome.span.log_det_offset(run.context);
  batch.iterations[item] = run.monitor.iterations();
  batch.queries[item] = run.monitor.queries();
  batch.passes[item] = real(run.context.rows_read()) / real(rows.count());
}

void for_items(const Stack& stack, const Options& options, Context& context, SolutionBatch& batch,
               const SolveItem& solve_item) {
  if (options.start || options.callback || options.trace) {
    throw InputError("a batch takes no start, callback or trace");
  }
  const Monitor checked(options);
  Options each = options;
  each.threads = stack.size() == 1 ? options.threads : 1;
  each.poll = [&context] { context.spend(kInfinity); };

  // A small solve costs about as much as twenty passes, and never less than this.
  constexpr Work kLeastPerItem = 2e4;
  const Work total =
      real(stack.size()) * kLeastPerItem + 20 * real(batch.offsets.back()) * pass_work(batch.cols);
  std::mutex errors;
  context.for_each(stack.size(), total, [&](Index item) {
    try {
      const MatrixView matrix = stack[item];
      if (matrix.cols() != stack.cols()) {
        throw InputError("the item has " + std::to_string(matrix.cols()) + " columns, not " +
                         std::to_string(stack.cols()));
      }
      Run run(each);
      solve_item(item, matrix, each, run);
    } catch (const InputError& error) {
      const std::scoped_lock lock(errors);
      batch.errors[item] = error.what();
    }
  });
}

}  // namespace john::detail

john::SolutionBatch john::solve_batch(const Stack& stack, const Options& options) {
  using namespace detail;
  Context context(options);
  SolutionBatch batch = blank_batch(stack, stack.cols(), context);
  for_items(stack, options, context, batch,
            [&](Index item, const MatrixView& matrix, const Options& each, Run& run) {
              const Rows rows(matrix);
              store(rows, solve_in_rounds(rows, each, run), run, item, batch);
            });
  return batch;
}
