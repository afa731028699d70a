#include "john/batch.hpp"

#include <mutex>

#include "geometry/axes.hpp"
#include "geometry/enclosing.hpp"
#include "solver/rounds.hpp"

namespace john {
namespace {

using namespace detail;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// A batch whose items are all invalid, until they are solved.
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
  information_of(rows, design, run.context)
      .copy_row_major(&batch.information[item * batch.cols * batch.cols]);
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

// Calls solve_item(item, matrix, options, run, scratch ellipsoid) for every item, and records the
// input errors. An item allocates nothing: its memory is recycled from the item before.
template <class SolveItem>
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
    thread_local Ellipsoid scratch;
    try {
      const MatrixView matrix = stack[item];
      if (matrix.cols() != stack.cols()) {
        throw InputError("the item has " + std::to_string(matrix.cols()) + " columns, not " +
                         std::to_string(stack.cols()));
      }
      Run run(each);
      solve_item(item, matrix, each, run, scratch);
    } catch (const InputError& error) {
      const std::scoped_lock lock(errors);
      batch.errors[item] = error.what();
    }
  });
}

}  // namespace

SolutionBatch solve_batch(const Stack& stack, const Options& options) {
  Context context(options);
  SolutionBatch batch = blank_batch(stack, stack.cols(), context);
  for_items(stack, options, context, batch,
            [&](Index item, const MatrixView& matrix, const Options& each, Run& run, Ellipsoid&) {
              const Rows rows(matrix);
              store(rows, solve_in_rounds(rows, each, run), run, item, batch);
            });
  return batch;
}

FitBatch enclosing_batch(const Stack& stack, const Options& options, bool centered) {
  Context context(options);
  const Index k = stack.size(), d = stack.cols();
  FitBatch batch;
  batch.dimension = d;
  batch.solutions = blank_batch(stack, centered ? d : d + 1, context);
  batch.eps = batch.log_volume = std::vector<double>(k, kNaN);
  batch.center = batch.radii = std::vector<double>(k * d, kNaN);
  batch.axes.assign(k * d * d, kNaN);
  batch.rank.assign(k, 0);
  batch.order.assign(k * d, 0);
  batch.coefficients.assign(k * d * (d + 1), 0);
  for_items(stack, options, context, batch.solutions,
            [&](Index item, const MatrixView& matrix, const Options& each, Run& run, Ellipsoid& e) {
              const Cloud cloud(matrix, centered);
              const Outcome outcome = solve_in_rounds(cloud.rows(), each, run);
              const double eps = cloud.enclose(outcome, e, run.context);
              batch.log_volume[item] = e.log_volume();
              batch.eps[item] = eps;
              batch.rank[item] = e.rank;
              find_axes(e, &batch.radii[item * d], &batch.axes[item * d * d], run.context);
              std::copy_n(e.center.begin(), d, &batch.center[item * d]);
              std::copy_n(e.order.begin(), d, &batch.order[item * d]);
              double* next = &batch.coefficients[item * d * (d + 1)];
              for (const auto* part : {&e.factor, &e.combination, &e.thickness}) {
                next = std::copy(part->begin(), part->end(), next);
              }
              store(cloud.rows(), outcome, run, item, batch.solutions);
            });
  return batch;
}

}  // namespace john
