// The optimal design for a goal, and the certificate and the value of any other.
#include "certify/targets.hpp"
#include "designs/forms.hpp"
#include "designs/goals.hpp"
#include "solver/coreset.hpp"
#include "steps/interior_point.hpp"

namespace john {
namespace {

using namespace detail;

// A caller's weights, with all that is needed to judge them.
struct Judged {
  static Options sharpest(const Resources& resources) {
    Options options = options_with(resources);
    options.eps = 1e-12;
    return options;
  }

  Judged(const Model& model, const DesignGoal& goal, const Weights& weights,
         const Resources& resources)
      : options(sharpest(resources)),
        run(options),
        candidates(model),
        problem(problem_of(goal, candidates, 0, run.context)),
        design(design_on_units(weights, problem, all().count())) {
    Context& context = run.context;
    span = span_with(problem.prior, all(),
                     survey(all(), first_span(all(), context), 1, context).span, context);
  }

  const Rows& all() const { return candidates.rows(); }

  void require_span(const Span& some) { require_estimable(candidates, problem, some, run.context); }

  std::optional<Basis> own_basis() {
    return whiten(span.restrict(all()), problem.groups.on_rows(design), span.basis, run.context,
                  problem.prior);
  }

  // Its own dual may then prove much less than is true, or be all rounding error.
  bool is_almost_singular(const std::optional<Basis>& basis) {
    constexpr double kWeak = 1e4;
    return !basis || !(basis->growth_since(span.basis, run.context) < kWeak);
  }

  std::shared_ptr<const Sensitivity> sensitivity(const Span& in, const Basis& basis, Panels dual) {
    return std::make_shared<Sensitivity>(problem, in.restrict(all()), design, basis,
                                         std::move(dual), 0, run.context);
  }

  Outcome bounded(const Span& in, const Basis& basis, Proof proof) {
    Screen screen;
    const Certificate found = bound_design(problem, in.restrict(all()), design, proof,
                                           {real(in.rank())}, screen, run.context);
    return {in, {design, basis, found.eps, found.log_det, {}, 0, std::move(proof)}};
  }

  Outcome by_own_dual(const Basis& basis) {
    Proof proof{sensitivity(span, basis, {})};
    if (problem.feasible.constraints() > 0 && proof.sensitivity->is_finite()) {
      const Index units = problem.groups.units(all().count());
      const Buffer<double> scores = unit_scores(problem, span.restrict(all()), *proof.sensitivity,
                                                first_rows(units), run.context);
      proof.multipliers = best_multipliers(problem.feasible, units, scores, run.context);
    }
    return bounded(span, basis, std::move(proof));
  }

  Outcome by_optimal_dual() {
    const Outcome optimal =
        solve_problem(all(), problem, options, run, [&](const Span& some) { require_span(some); });
    const Certified& best = optimal.best;
    return bounded(optimal.span, best.basis,
                   {sensitivity(optimal.span, best.basis, best.proof.sensitivity->sharp().dual),
                    best.proof.multipliers});
  }

  // Any dual shows the value. It is of no use for a bound.
  std::shared_ptr<const Sensitivity> for_value(const std::optional<Basis>& basis) {
    if (!problem.has_nuisance(span.rank()) || !is_almost_singular(basis))
      return sensitivity(span, basis.value_or(span.basis), {});
    const Posed posed = problem.in(span.restrict(all()), span.basis.factor(), 0, run.context);
    return sensitivity(span, span.basis, posed.criterion.target());
  }

  Options options;
  Run run;
  Candidates candidates;
  Problem problem;
  SparseWeights design;
  Span span;
};

}  // namespace

CertifiedDesign optimal_design(const Model& model, const DesignGoal& goal, const Options& options) {
  return design_for(Candidates(model), goal, options);
}

CertifiedDesign detail::design_for(const Candidates& candidates, const DesignGoal& goal,
                                   const Options& options) {
  Run run(options);
  const Problem problem = problem_of(goal, candidates, options.eps, run.context);
  const auto check = [&](const Span& span) {
    require_estimable(candidates, problem, span, run.context);
  };
  return certified_design(candidates.rows(), problem, goal,
                          solve_problem(candidates.rows(), problem, options, run, check), run);
}

CertifiedDesign optimal_design(ChunkedRows& matrix, const DesignGoal& goal, const Options& options,
                               const std::vector<std::string>& column_names) {
  if (goal.constraints || !goal.groups.empty()) {
    throw InputError(std::string(goal.constraints ? "constraints" : "groups") +
                     " cannot be combined with candidates that are read in chunks");
  }
  Run run(options);
  Problem problem = problem_of(goal, matrix.rows(), matrix.cols(), options.eps, run.context);
  Coreset core(matrix, Candidates::maker(column_names), options, run);
  core.hold_span(problem.feasible);
  if (has_default_target(goal)) problem.target = core.mean_target(target_resolution(options.eps));
  const auto held = [&]() -> const Candidates& {
    return static_cast<const Candidates&>(core.held());
  };
  Outcome outcome = core.solve(
      problem, [&](const Span& span) { require_estimable(held(), problem, span, run.context); });
  CertifiedDesign found = certified_design(held().rows(), problem, goal, std::move(outcome), run);
  core.relabel(found.solution);
  return found;
}

CertifiedDesign assess_design(const Model& model, const DesignGoal& goal, const Weights& weights,
                              const Resources& resources) {
  Judged judged(model, goal, weights, resources);
  require_within_limits(goal, judged.design);
  judged.require_span(judged.span);
  const std::optional<Basis> basis = judged.own_basis();
  const bool has_nuisance = judged.problem.has_nuisance(judged.span.rank());
  const bool is_weak = judged.problem.kind != Kind::determinant && judged.is_almost_singular(basis);
  Outcome outcome = basis && !(is_weak && has_nuisance)
                        ? judged.by_own_dual(*basis)
                        : Outcome{judged.span, {judged.design, judged.span.basis}};
  Certified& best = outcome.best;
  if (!best.proof.sensitivity) best.proof.sensitivity = judged.for_value(basis);
  if (is_weak && best.proof.sensitivity->is_finite() && best.eps > judged.options.eps) {
    Outcome other = judged.by_optimal_dual();
    if (other.best.eps < best.eps) outcome = std::move(other);
  }
  return certified_design(judged.all(), judged.problem, goal, std::move(outcome), judged.run);
}

double design_value(const Model& model, const DesignGoal& goal, const Weights& weights,
                    const Resources& resources) {
  DesignGoal unlimited = goal;
  unlimited.max_weight.clear();
  unlimited.constraints.reset();
  Judged judged(model, unlimited, weights, resources);
  const Problem& problem = judged.problem;
  const MatrixView target = problem.target.view();
  if (!judged.span.dependent.empty() && !(problem.has_nuisance(model.matrix.cols()) &&
                                          lies_in(judged.span, Rows(target), judged.run.context))) {
    return problem.kind == Kind::trace ? kInfinity : -kInfinity;
  }
  return judged.for_value(judged.own_basis())->value();
}

}  // namespace john
