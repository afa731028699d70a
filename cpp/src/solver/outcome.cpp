#include "solver/outcome.hpp"

namespace john::detail {

Panels information_of(const Rows& all, const Design& design, Context& context) {
  const auto add = [&](GramSum& sum, Index first, Index count) {
    sum.add(all.gather_block(part(listed(design.rows), first, count), context).data(), count,
            design.padded_weights(first, count).data());
  };
  Panels information = sum_blocks(design.size(), all.cols(), false, context, add).finish();
  information.symmetrise();
  return information;
}

Solution to_solution(const Rows& all, const Outcome& outcome, Run& run) {
  const Design& design = outcome.best.design;
  const Index d = all.cols();
  Solution solution;
  solution.weights.size = all.count();
  solution.weights.support.assign(design.rows.begin(), design.rows.end());
  solution.weights.values.assign(design.weights.begin(), design.weights.end());
  solution.eps = outcome.best.eps;
  solution.status = outcome.status;
  solution.cols = d;
  solution.rank = outcome.span.rank();
  const Panels information = information_of(all, design, run.context);
  solution.information.resize(d * d);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j < d; ++j) solution.information[i * d + j] = information(i, j);
  }
  solution.log_det = outcome.best.log_det + outcome.span.log_det_offset(run.context);
  solution.passes = real(run.context.rows_read()) / real(all.count());
  run.monitor.report(solution);
  return solution;
}

}  // namespace john::detail
