#include "designs/forms.hpp"

#include "designs/candidates.hpp"
#include "linalg/eigen.hpp"

namespace john {
namespace {

using namespace detail;

// The rows Y T, over all the input's columns.
std::vector<double> in_input(const Panels& map, const Panels& factor, const Span& span,
                             double scale, Context& context) {
  if (map.size() == 0) return {};
  const Index d = span.rank() + length(span.dependent);
  const Panels own = products(map, factor.transposed(), context);
  std::vector<double> entries(own.rows() * d, 0.0);
  for (Index i = 0; i < own.rows(); ++i) {
    for (Index j = 0; j < own.cols(); ++j) entries[i * d + span.column(j)] = scale * own(i, j);
  }
  return entries;
}

// The null rows are scaled so that a point is in the range if its norm under them is at most that
// under the root. They allow for the rounding of the points and of the form itself.
QuadraticForm variance_form(const Sensitivity& sensitivity, const Span& span, Context& context) {
  constexpr double kInRange = 1e-9, kRoundings = 100;
  const SharpScores& sharp = sensitivity.sharp();
  const Index r = span.rank(), d = r + length(span.dependent);
  const double tolerance = kInRange + kRoundings * sharp.error;
  QuadraticForm form{
      d, in_input(sensitivity.worth().root, sharp.factor, span, 1, context),
      in_input(sensitivity.worth().null, sharp.factor, span, 1 / tolerance, context)};
  if (r == d) return form;
  const Panels residual = span.residual(kRoundings);
  const Buffer<Index> order = span.order();
  for (Index i = r; i < d; ++i) {
    form.null.resize(form.null.size() + d);
    for (Index j = 0; j < d; ++j) form.null.end()[order[j] - d] = residual(i, j);
  }
  return form;
}

std::vector<double> bounds_of(const Problem& problem, Index units, const Proof& proof) {
  const Index count = problem.feasible.constraints() > 0 ? units : 1;
  Buffer<double> costs = padded_vector(count);
  problem.feasible.reduce(costs, proof.multipliers);
  vec(costs) = (proof.threshold - vec(costs).array()) * proof.sensitivity->unit();
  return {costs.begin(), costs.begin() + count};
}

}  // namespace

CertifiedDesign detail::certified_design(const Rows& all, const Problem& problem,
                                         const DesignGoal& goal, Outcome outcome, Run& run) {
  Context& context = run.context;
  const Span& span = outcome.span;
  Certified& best = outcome.best;
  if (!best.proof.sensitivity) {
    best.proof = {std::make_shared<Sensitivity>(problem, span.restrict(all), best.design,
                                                best.basis, Panels(), 0, context),
                  {},
                  real(span.rank())};
  }
  const Sensitivity& sensitivity = *best.proof.sensitivity;
  const Index d = all.cols(), units = problem.groups.units(all.count());
  outcome.information = information_of(all, problem.groups.on_rows(best.design), context);
  if (!problem.prior.empty()) vec(outcome.information) += vec(problem.prior.matrix());
  best.log_det = sensitivity.log_det();
  CertifiedDesign found{to_solution(all, outcome, run), sensitivity.value(), {d}, {d}};
  found.solution.weights.size = units;
  if (!sensitivity.is_finite()) return found;
  found.variance = variance_form(sensitivity, span, context);
  found.sensitivity.root = in_input(sensitivity.sharp().dual, sensitivity.sharp().factor, span,
                                    std::sqrt(sensitivity.unit()), context);
  found.bounds = bounds_of(problem, units, best.proof);
  if (goal.criterion == Optimality::I) {
    found.target = problem.target.high;
    const double scale = std::sqrt(problem.target.scale * real(problem.target.count()));
    for (double& entry : found.target) entry *= scale;
  }
  return found;
}

std::vector<double> QuadraticForm::at(const Model& points, const std::vector<Index>& groups,
                                      const Resources& resources) const {
  if (cols < 1 || root.empty() || length(root) % cols != 0 || length(null) % cols != 0)
    throw InputError("the form's root and null rows must be whole rows of its columns");
  if (points.matrix.cols() != cols) {
    throw InputError("the points have " + std::to_string(points.matrix.cols()) + " columns, not " +
                     std::to_string(cols));
  }
  if (!groups.empty() && length(groups) != points.matrix.rows())
    throw InputError("groups must have one label per row");
  if (points.matrix.rows() == 0) return {};
  Context context(resources);
  const Candidates candidates(points);
  const Rows& rows = candidates.rows();
  const Panels map = Panels::from_row_major(root.data(), length(root) / cols, cols);
  const Panels off = Panels::from_row_major(null.data(), length(null) / cols, cols);
  Buffer<double> values(padded(rows.count()));
  context.for_blocks(rows.count(), 2 * pass_work(cols), [&](Index first, Index count) {
    const Panels block = rows.gather_block({nullptr, first, count}, context);
    const Buffer<double> own = mapped_norms(block, map), outside = mapped_norms(block, off);
    for (Index i = 0; i < padded(count); ++i)
      values[first + i] = outside[i] <= own[i] ? own[i] : kInfinity;
  });
  for (Index row = 0; row < rows.count(); ++row) {
    if (values[row] == kInfinity) rows.require_finite(row, row + 1, context);
  }
  const Groups grouped = groups.empty() ? Groups() : Groups(groups);
  values = grouped.sums(std::move(values));
  return {values.begin(), values.begin() + grouped.units(rows.count())};
}

}  // namespace john
