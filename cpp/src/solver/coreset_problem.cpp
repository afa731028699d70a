// The same for any criterion, with a prior and caps.
#include "certify/targets.hpp"
#include "linalg/eigen.hpp"
#include "solver/coreset.hpp"

namespace john::detail {

Probe Coreset::probe_for(const Span& span, const Basis& basis) const {
  Probe probe = make_probe(rows(), span, basis, allowance_, source_.rows());
  probe.keep += more_kept_;
  return probe;
}

Feasible Coreset::held_part(const Feasible& feasible) const {
  return feasible.select({labels_.begin(), labels_.end()});
}

void Coreset::hold_span(const Feasible& feasible) {
  constexpr Index kTimesFilled = 3;
  more_kept_ = kTimesFilled * feasible.least_support(source_.rows());
  for (Index rank = -1; length(labels_) < source_.rows();) {
    require_passes_left();
    const Span span = find_span(rows(), first_rows(length(labels_)), run_.context);
    if (span.rank() <= rank) allowance_ *= kFastAllowance;
    const Selection found = scan(probe_for(span, span.basis));
    hold(found);
    rank = found.farthest > 1 ? span.rank() : -1;
    const Buffer<double> ones = padded_vector(length(labels_), 1);
    const bool has_room = held_part(feasible).fill(ones.data(), nullptr, length(labels_)).total > 0;
    if (has_room && found.farthest <= 1) return;
    if (!has_room) keep_more();
  }
}

void Coreset::keep_more() {
  more_kept_ = std::min(2 * (more_kept_ + length(labels_)), source_.rows());
}

Target Coreset::mean_target(double resolution) {
  Context& context = run_.context;
  const Rows points = rows().weighted(nullptr);
  if (length(labels_) == source_.rows()) return target_of(points, resolution, context);
  const Span span = find_span(points, first_rows(length(labels_)), context);
  if (span.rank() == 0) throw InputError("every entry of the input is zero");
  // A row whose variance weight is zero could lie outside this span unnoticed.
  if (!span.dependent.empty() && !variance_weights_.empty()) {
    throw InputError("with aliased columns and variance weights, chunks need a target for I");
  }
  const auto moments = [&](const Basis& basis, bool exact) {
    Probe probe = probe_for(span, basis);
    probe.sums_moments = true;
    probe.sums_exactly = exact;
    run_.monitor.enter("scan");
    ++passes_;
    return source_.scan(probe).moments;
  };
  return target_from(span, moments, resolution, context);
}

Outcome Coreset::solve(const Problem& whole, const SpanCheck& check) {
  Problem problem = whole;
  Options local = options_;
  local.start = held_start();
  for (;;) {
    problem.feasible = held_part(whole.feasible);
    run_.monitor.doubt_certificates(true);
    Outcome outcome = solve_problem(rows(), problem, local, run_, check);
    run_.monitor.doubt_certificates(false);
    Certified& best = outcome.best;
    if (length(labels_) == source_.rows()) {
      run_.monitor.certified(best.eps);
      return outcome;
    }
    if (!best.proof.sensitivity) {
      best.proof = {
          std::make_shared<Sensitivity>(problem, outcome.span.restrict(rows()), best.design,
                                        best.basis, Panels(), options_.eps / 4, run_.context),
          {},
          best.level};
    }
    const Sensitivity& sensitivity = *best.proof.sensitivity;
    if (!sensitivity.is_finite()) return outcome;

    // Rows that may be above the threshold get sharp scores.
    const double threshold = best.proof.threshold;
    const SharpScores& sharp = sensitivity.sharp();
    Probe probe = probe_for(outcome.span, sensitivity.envelope());
    probe.contending = threshold / (1 + sensitivity.slack());
    probe.sharp_factor = sharp.factor.row_major();
    probe.dual = sharp.dual.row_major();
    probe.sharp_error = sharp.error;
    probe.sharp_tolerance = sharp.tolerance;
    const Selection found = scan(probe);
    const Index fresh = hold(found);
    problem.feasible = held_part(whole.feasible);
    Screen screen;
    const double own_eps = best.eps;
    const double outside = found.farthest > 1 ? kInfinity : std::max(found.rest, threshold);
    best.eps = bound_design(problem, outcome.span.restrict(rows()), best.design, best.proof,
                            {threshold}, screen, run_.context, outside)
                   .eps;
    run_.monitor.certified(best.eps);
    const std::optional<Status> limit = run_.monitor.limit();
    const bool is_mendable = own_eps <= options_.eps || best.eps > 2 * own_eps;
    if (best.eps <= options_.eps || limit || !is_mendable || passes_ >= kMostPasses) {
      outcome.status = best.eps <= options_.eps ? Status::converged
                                                : limit.value_or(shortfall(best, best.basis));
      return outcome;
    }
    if (found.farthest > 1) allowance_ *= kFastAllowance;
    if (fresh == 0) keep_more();
    local.start = best.design.to_weights(length(labels_));
  }
}

}  // namespace john::detail
