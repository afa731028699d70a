#include "designs/candidates.hpp"
#include "solver/coreset.hpp"

namespace john {

using namespace detail;

OptimalDesign design(const Model& model, const Options& options) {
  return solve_job(Candidates(model), options);
}

OptimalDesign design(ChunkedRows& matrix, const Options& options,
                     const std::vector<std::string>& column_names) {
  Run run(options);
  Coreset core(matrix, Candidates::maker(column_names), options, run);
  const Outcome outcome = core.solve();
  OptimalDesign found = result_of(static_cast<const Candidates&>(core.held()), outcome, run);
  core.relabel(found.solution);
  return found;
}

double log_det(const Model& model, const Weights& weights, const Resources& resources) {
  Context context(resources);
  const Candidates candidates(model);
  const Rows& all = candidates.rows();
  const SparseWeights given = whole_design(weights, all.count());
  all.require_finite(0, all.count(), context);
  Span span = find_span(all, draw_sample(all, context), context);
  if (!span.dependent.empty()) return -kInfinity;
  const Rows rows = span.restrict(all);
  const std::optional<Basis> basis = whiten(rows, given, span.basis, context);
  return basis ? basis->log_det() + ExactScores(rows, given, *basis, context).log_det()
               : -kInfinity;
}

}  // namespace john
