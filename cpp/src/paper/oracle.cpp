// The public Oracle and Iterate, and the start and the end of a run.
#include "paper/oracle.hpp"

#include <stdexcept>
#include <string>

#include "certify/certificate.hpp"
#include "linalg/eigen.hpp"
#include "steps/steps.hpp"

namespace john::detail {

OracleState::OracleState(std::shared_ptr<const Job> given, Options settings)
    : job(std::move(given)), options(std::move(settings)) {
  Context& context = run.context;
  const Index n = all.count();
  context.require(8 * real(n) * real(all.cols() + 12), "the oracle's copy of the input");
  span = survey(all, first_span(all, context, job->span_check()), 1, context).span;
  job->require_span(span);
  const Rows view = span.restrict(all);
  const auto whiten_for = [&](const SparseWeights& design) {
    basis = whiten(view, design, basis, context).value_or(basis);
    rows = {};
    rows = view.transform(view.all(), basis.factor(), true, context);
  };
  // The uniform design makes the start independent of the coordinates. Mixed with that start, it
  // gives coordinates in which both it and the optimum are well conditioned.
  basis = span.basis;
  SparseWeights mixture = uniform(first_rows(n));
  whiten_for(mixture);
  volumetric = volumetric_weights(rows, context);
  vec(mixture.weights) = (vec(mixture.weights) + vec(volumetric, n)) / 2;
  whiten_for(mixture);
}

Point& IterateState::settled() {
  if (stepper) stepper->settle();
  stepper.reset();
  unsettled_steps = 0;
  return point;
}

Turn::Turn(OracleState& oracle) : oracle_(oracle) {
  if (oracle.busy.exchange(true)) {
    throw std::logic_error(
        "the oracle is in use, by another thread or by the caller of a callback");
  }
}

}  // namespace john::detail

namespace john::phases {
namespace {

using namespace detail;

Point at_signed(OracleState& oracle, const std::vector<double>& weights) {
  const Index n = oracle.all.count();
  require_one_per_row(length(weights), n);
  Point point;
  point.weights = padded_vector(n);
  for (Index i = 0; i < n; ++i) {
    if (!std::isfinite(weights[i])) {
      throw InputError("the weight of row " + std::to_string(i) + " is not finite");
    }
    point.weights[i] = weights[i];
  }
  if (!refresh(oracle.rows, point, oracle.run)) {
    throw InputError("M is not positive definite at these weights");
  }
  return point;
}

std::vector<double> copy_of(const IterateState& design, Buffer<double> Point::* member) {
  const Turn turn(*design.oracle);
  const Buffer<double>& values = design.point.*member;
  return {values.begin(), values.begin() + design.oracle->all.count()};
}

}  // namespace

Oracle::Oracle(const MatrixView& a, const Options& options)
    : state_(std::make_shared<OracleState>(std::make_unique<Job>(a), options)) {}

Index Oracle::rows() const { return state_->all.count(); }
Index Oracle::rank() const { return state_->span.rank(); }

Index Oracle::queries() const {
  const Turn turn(*state_);
  return state_->run.monitor.queries();
}

std::vector<double> Oracle::scores(const std::vector<double>& weights) {
  const Turn turn(*state_);
  state_->run.monitor.enter("oracle");
  const Point point = at_signed(*state_, weights);
  state_->run.monitor.count_queries();
  return {point.scores.begin(), point.scores.begin() + rows()};
}

double Oracle::log_det(const std::vector<double>& weights) {
  const Turn turn(*state_);
  return at_signed(*state_, weights).value + state_->basis.log_det() +
         state_->span.log_det_offset(state_->run.context);
}

Iterate::Iterate(const Oracle& oracle, const Weights& weights)
    : state_(std::make_shared<IterateState>()) {
  state_->oracle = PhaseAccess::of(oracle);
  OracleState& own = *state_->oracle;
  const Turn turn(own);
  const SparseWeights design = whole_design(weights, oracle.rows());
  Buffer<double> dense = padded_vector(oracle.rows());
  for (Index k = 0; k < design.size(); ++k) dense[design.rows[k]] = design.weights[k];
  own.run.monitor.enter("start");
  if (!move_to(own.rows, state_->point, std::move(dense), own.run)) throw_singular(oracle.rank());
}

std::vector<double> Iterate::weights() const { return copy_of(*state_, &Point::weights); }
std::vector<double> Iterate::scores() const { return copy_of(*state_, &Point::scores); }

double Iterate::gap() const {
  const Turn turn(*state_->oracle);
  return vec(state_->point.scores).maxCoeff() / state_->point.level - 1;
}

Iterate kumar_yildirim(const Oracle& oracle) {
  const Buffer<double>& weights = PhaseAccess::of(oracle)->volumetric;
  return {oracle, std::vector<double>(weights.begin(), weights.begin() + oracle.rows())};
}

std::optional<Iterate> given_start(const Oracle& oracle) {
  const std::optional<Weights>& start = PhaseAccess::of(oracle)->options.start;
  if (!start) return std::nullopt;
  const SparseWeights design = checked_design(*start, oracle.rows(), "start");
  try {
    return Iterate(oracle, design.to_weights(oracle.rows()));
  } catch (const InputError&) {
    return std::nullopt;  // The weights are valid, so their design is singular.
  }
}

Solution finish(Iterate& design) {
  IterateState& state = PhaseAccess::of(design);
  OracleState& oracle = *state.oracle;
  const Turn turn(oracle);
  Context& context = oracle.run.context;
  const Point& point = state.settled();
  Outcome outcome{oracle.span, {}};
  Certified& best = outcome.best;
  best.design = SparseWeights{first_rows(oracle.all.count()), point.weights}.support();
  best.basis = oracle.basis.after(point.factor, context);
  Screen screen;
  const Certificate certificate = certify_design(oracle.span.restrict(oracle.all), best.design,
                                                 best.basis, {point.level}, screen, context);
  best.eps = certificate.eps;
  best.log_det = certificate.log_det;
  oracle.run.monitor.certified(best.eps);
  if (best.eps > oracle.options.eps) {
    outcome.status = oracle.run.monitor.limit().value_or(shortfall(best.eps, best.basis));
  }
  return to_solution(oracle.all, outcome, oracle.run);
}

}  // namespace john::phases
