#include "solver/outcome.hpp"

namespace john::detail {

void require_bounded(const Certified& best) {
  if (best.bounds.reach < kInfinity) return;
  throw InputError("the input is too close to flat for double precision, yet not flat to rounding");
}

double volume_eps(double ratio, const Certified& best) {
  // M's eigenvalues are at least 1 - deviation, and the stored factor is rounded.
  const double doubt = best.bounds.deviation + 2 * best.basis.error();
  return doubt < 1 ? std::max(ratio / (1 - doubt) - 1, 0.0) : kInfinity;
}

Status shortfall(double eps, const Basis& basis) {
  // Steps lose their way some hundreds of times above the noise of a single gap. And a basis that
  // can hardly be stored leaves an error of second order even in compensated scores.
  constexpr double kWithinNoise = 1000, kUnstorable = 1e-2;
  const double error = basis.error();
  const bool rounding =
      error > kUnstorable || eps <= kWithinNoise * gap_noise(basis.order()) + error * error;
  return rounding ? Status::precision_limit : Status::stalled;
}

Status shortfall(const Certified& best, const Basis& basis) {
  constexpr double kMostlyRounding = 10;
  const Sensitivity* sensitivity = best.proof.sensitivity.get();
  if (sensitivity == nullptr || !(best.eps < kMostlyRounding * sensitivity->error()))
    return shortfall(best.eps, basis);
  return Status::precision_limit;
}

Panels information_of(const Rows& all, const SparseWeights& design, Context& context) {
  const auto add = [&](GramSum& sum, Index first, Index count) {
    sum.add(all.gather_block(part(listed(design.rows), first, count), context).data(), count,
            design.padded_weights(first, count).data());
  };
  Panels information = sum_blocks(design.size(), all.cols(), false, context, add).finish();
  information.symmetrise();
  return information;
}

void write_information(const Rows& all, const Outcome& outcome, double* out, Context& context) {
  if (outcome.information.size() > 0) return outcome.information.copy_row_major(out);
  information_of(all, outcome.best.design, context).copy_row_major(out);
}

Solution to_solution(const Rows& all, const Outcome& outcome, Run& run) {
  const SparseWeights& design = outcome.best.design;
  const Index d = all.cols();
  Solution solution;
  solution.weights = design.to_weights(all.count());
  solution.eps = outcome.best.eps;
  solution.status = outcome.status;
  solution.cols = d;
  solution.rank = outcome.span.rank();
  solution.information.resize(d * d);
  write_information(all, outcome, solution.information.data(), run.context);
  solution.log_det = outcome.best.log_det + outcome.span.log_det_offset(run.context);
  solution.passes = real(run.context.rows_read()) / real(all.count());
  run.monitor.report(solution);
  return solution;
}

}  // namespace john::detail
