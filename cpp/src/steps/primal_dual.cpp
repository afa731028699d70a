#include "steps/bordered.hpp"
#include "steps/mehrotra.hpp"
#include "steps/small_system.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

Work large_system_work(Index rows, Index cols) {
  return hessian_work(rows, cols) + 3 * solve_work(rows);
}

bool suits_small_system(Index rows, Index cols, Run& run) {
  return rows > symmetric_dimension(cols) &&
         (small_system_work(rows, cols) < large_system_work(rows, cols) ||
          !run.context.fits(hessian_bytes(rows, cols)));
}

// The Newton direction toward p z = products has (H + z / p) dp + nu 1 = v - level + products / p.
bool take_step(WorkingSet& working, Buffer<double>& slacks, double least_product, Run& run) {
  constexpr double kRegularisation = 1e-13;  // Dependent rows make H singular.
  constexpr double kShare = 0.995;           // The conditions are nearly linear, so steps are bold.
  Point& point = working.point;
  const Index k = working.size();
  const auto p = vec(point.weights, k), z = vec(slacks);
  Buffer<double> damping(k);
  vec(damping) = z.array() / p.array() + kRegularisation * point.level * point.level;
  const bool is_small = suits_small_system(k, working.cols(), run);
  BorderedSystem large;
  SmallSystem small;
  Context& context = run.context;
  if (is_small
          ? !small.factor(working.rows, point, damping, context)
          : !large.factor(run.criterion.hessian(point.factor, point.dual, working.rows, context),
                          damping, context)) {
    return false;
  }
  const auto aim = [&](const auto& products, InteriorStep& step) {
    Buffer<double> gradient = padded_vector(k);
    vec(gradient, k) = vec(point.scores, k).array() - point.level + products.array() / p.array();
    vec(step.dx) =
        vec(is_small ? small.solve(gradient, context) : large.expand(large.reduce(gradient)), k);
    vec(step.dz) = (products.array() - z.array() * vec(step.dx).array()) / p.array() - z.array();
  };
  const InteriorStep step =
      mehrotra_step(p, z, {kShare, kShare, least_product, kInfinity, false}, aim);
  Buffer<double> weights = point.weights;
  vec(weights, k) += step.primal * vec(step.dx);
  vec(slacks) += step.dual * vec(step.dz);
  return move_to(working.rows, point, std::move(weights), run);
}

// Rows whose slack is far beyond what is left of the gap leave, once they are many.
void drop_distant(WorkingSet& working, Buffer<double>& slacks, double least_slack, Run& run) {
  constexpr double kGapsBelow = 30, kShareOfFirst = 0.5, kWorthCopying = 0.85;
  const Point& point = working.point;
  const Index k = working.size();
  const double distant =
      std::max(kGapsBelow * vec(point.weights, k).dot(vec(slacks)), kShareOfFirst * least_slack);
  Buffer<Index> kept;
  for (Index i = 0; i < k; ++i) {
    if (std::min(slacks[i], point.level - point.scores[i]) <= distant) kept.push_back(i);
  }
  if (real(length(kept)) > kWorthCopying * real(k)) return;
  WorkingSet fewer = working;
  fewer.keep(kept, run.context);
  if (!move_to(fewer.rows, fewer.point, fewer.point.weights, run)) return;
  working = std::move(fewer);
  slacks = on_face(slacks, kept);
  slacks.resize(kept.size());
}

// The weights, with zeros for those that are small beside their slack.
Buffer<double> shed_weights(const WorkingSet& working, const Buffer<double>& slacks) {
  constexpr double kNegligible = 1e-2;  // On the scale where both are at most 1: d p and z / level.
  Buffer<double> weights = working.point.weights;
  for (Index i = 0; i < working.size(); ++i) {
    if (real(working.cols()) * weights[i] < kNegligible * slacks[i] / working.point.level)
      weights[i] = 0;
  }
  return weights;
}

}  // namespace

Work primal_dual_step_work(Index rows, Index cols, Run& run) {
  const bool is_small = suits_small_system(rows, cols, run);
  if (!run.context.fits(is_small ? small_system_bytes(rows, cols) : hessian_bytes(rows, cols))) {
    return kInfinity;
  }
  return (is_small ? small_system_work(rows, cols) : large_system_work(rows, cols)) +
         real(rows) * (2 * triangle_work(cols) + 60) + 2000;
}

InteriorResult primal_dual(WorkingSet& working, double tolerance, InteriorRows rows, Run& run) {
  constexpr int kMostSteps = 60;  // It has then ceased to converge.
  // It starts near the central path: every slack is at least a share of the gap, and a row with no
  // more than that gets a share of an even weight. It aims no lower than far beyond the goal.
  constexpr double kShareOfGap = 0.4, kShareOfWeight = 0.35, kBeyond = 1e-3;
  if (run.monitor.limit()) return {Reason::limit};
  const Index k = std::min(rows.most, working.size());
  if (primal_dual_step_work(k, working.cols(), run) == kInfinity) return {Reason::stalled};

  // The gap widens at first, so the steps are taken on a copy.
  WorkingSet inner = working;
  if (k < inner.size()) inner.keep(leading_rows(inner, k), run.context);
  const Point& point = inner.point;
  const double least_slack = kShareOfGap * point.level * std::clamp(point.gap, tolerance, 1.0);
  Buffer<double> weights = point.weights, slacks(k);
  vec(slacks) = (point.level - vec(point.scores, k).array()).max(0.0) + least_slack;
  vec(weights) /= vec(weights).sum();
  vec(weights, k).array() += kShareOfWeight * least_slack / real(k) / vec(slacks).array();
  if (!move_to(inner.rows, inner.point, std::move(weights), run)) return {Reason::stalled};

  Reason reason = Reason::limit;
  run.context.until(run.monitor.deadline(), [&] {
    for (int steps = 0; point.gap > tolerance; ++steps) {
      if (run.monitor.limit()) return;
      if (rows.may_leave && steps > 0) drop_distant(inner, slacks, least_slack, run);
      const double least_product = kBeyond * tolerance * point.level / real(inner.size());
      if (steps == kMostSteps || !take_step(inner, slacks, least_product, run)) break;
      run.monitor.count_iteration(point.gap);
    }
    reason = point.gap <= tolerance ? Reason::reached : Reason::stalled;
  });
  if (reason != Reason::reached && !(point.gap < working.point.gap)) return {reason};
  working = std::move(inner);
  return {reason, shed_weights(working, slacks)};
}

}  // namespace john::detail
