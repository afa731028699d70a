#include "certify/certificate.hpp"
#include "certify/weighed.hpp"
#include "designs/candidates.hpp"
#include "geometry/enclosing.hpp"
#include "solver/rounds.hpp"

namespace john {

using namespace detail;

OptimalDesign design(const Model& model, const Options& options) {
  Run run(options);
  const Candidates candidates(model);
  const Outcome outcome = solve_in_rounds(candidates.rows(), options, run, candidates.span_check());
  OptimalDesign found{to_solution(candidates.rows(), outcome, run), {}};
  ellipsoid_of(outcome, 0, 1, found.unit_variance);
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
