#include "solver/pool.hpp"
#include "steps/bordered.hpp"
#include "steps/steps.hpp"
#include "steps/wolfe_atwood.hpp"

namespace john::detail {
namespace {

// Whether most rows have a near twin among the others, as on a fine grid, judging by a few of them.
bool has_twins(const Panels& rows) {
  constexpr Index kProbes = 5;
  constexpr double kTwinCosineSquared = 0.9;
  const Index k = rows.rows(), d = rows.cols();
  const Buffer<double> norms = squared_norms(rows);
  Buffer<double> probe(d), products(padded(k));
  Index twinned = 0;
  for (Index n = 0; n < kProbes; ++n) {
    const Index i = (2 * n + 1) * k / (2 * kProbes);
    for (Index j = 0; j < d; ++j) probe[j] = rows(i, j);
    kernels::active().apply(rows.data(), k, d, probe.data(), products.data());
    Index close = 0;
    for (Index j = 0; j < k; ++j) {
      close += products[j] * products[j] > kTwinCosineSquared * norms[i] * norms[j] ? 1 : 0;
    }
    twinned += close > 2 ? 1 : 0;
  }
  return 2 * twinned > kProbes;
}

// A query costs about d / 3 rank-one steps and moves every weight, so rank-one steps pay only for
// few columns. They also pay among twins: they pick one, where a gradient step would spread weight
// over all and leave Newton a large face.
bool suits_rank_one_steps(const WorkingSet& working, const Run& run) {
  constexpr Index kFewColumns = 10;
  return run.criterion.has_rank_one_steps() &&
         (working.cols() <= kFewColumns || has_twins(working.rows));
}

// How many factorisations Newton steps need from a gap: more the farther the face is.
double factorisations_from(double gap) {
  constexpr std::pair<double, double> kMeasured[] = {{1e-1, 30}, {1e-2, 8}, {1e-3, 4}, {1e-4, 2.5}};
  for (const auto& [least_gap, count] : kMeasured) {
    if (gap > least_gap) return count;
  }
  return 1.5;
}

// The work that Newton steps would need from here. It is infinite if they do not fit in memory.
Work newton_work(const WorkingSet& working, bool face_known, Context& context) {
  const Index m = working.support_size(), d = working.cols();
  if (!context.fits(hessian_bytes(m + m / 2 + d, d))) return kInfinity;
  // A large face that is almost singular loses many rows, one pin at a time.
  constexpr double kSingularFactorisations = 12;
  constexpr Index kLargeFace = 100;
  const bool singular = m > std::max(kLargeFace, 4 * symmetric_dimension(d) / 5);
  const double count = std::max(factorisations_from(face_known ? 0 : working.point.gap),
                                singular ? kSingularFactorisations : 0);
  return count * (hessian_work(m, d) + 4 * solve_work(m)) + 4 * working.query_work();
}

}  // namespace

bool start_cold(WorkingSet& working, Run& run) {
  if (suits_rank_one_steps(working, run)) {
    return move_to(working.rows, working.point, volumetric_weights(working.rows, run.context), run);
  }
  if (!move_to(working.rows, working.point, padded_vector(working.size(), 1), run)) return false;
  // Gradient steps suit rows whose scores are on one scale.
  constexpr int kMostSteps = 8;
  constexpr double kOnOneScale = 0.3;
  for (int step = 0; step < kMostSteps && working.point.gap > kOnOneScale; ++step) {
    if (run.monitor.limit() || !multiplicative_step(working.rows, working.point, run)) break;
    run.monitor.count_iteration(working.point.gap);
  }
  return true;
}

void improve(WorkingSet& working, Goal goal, Run& run) {
  const Index d = working.cols();
  const double tolerance = std::max(goal.tolerance, gap_noise(d));
  if (working.point.gap <= tolerance) return;

  // Rank-one steps gain quickly while the gap is wide, and crawl after that.
  constexpr double kSuitedGap = 0.03, kUnsuitedGap = 0.5;
  constexpr Index kMostStepsPerColumn = 10;
  const bool suited = suits_rank_one_steps(working, run);
  const double rough_gap = std::max(tolerance, suited ? kSuitedGap : kUnsuitedGap);
  const WolfeAtwoodGoal rough{rough_gap, kInfinity, true, kMostStepsPerColumn * d};
  if (working.point.gap > rough.excess && run.criterion.has_rank_one_steps()) {
    run.monitor.enter("wolfe-atwood");
    wolfe_atwood(working.rows, working.point, rough, run);
  }
  if (working.point.gap <= tolerance || run.monitor.limit()) return;

  const auto newton = [&] { return newton_work(working, goal.face_known, run.context); };
  const Index small_face = 50 + 4 * d;  // Its factorisation costs about as much as a few queries.
  if (!suited || working.support_size() > small_face || newton() == kInfinity) {
    run.monitor.enter("gradient");
    if (gradient_steps(working, tolerance, std::cref(newton), run) != Reason::stalled) return;
  }

  run.monitor.enter("newton");
  if (active_newton(working, tolerance, run) != Reason::stalled) return;

  constexpr double kNearNoise = 30;  // Interior steps could do no better.
  if (working.point.gap < kNearNoise * gap_noise(d)) return;
  run.monitor.enter("primal-dual");
  if (primal_dual(working, tolerance, run) == Reason::limit) return;

  run.monitor.enter("newton");
  active_newton(working, tolerance, run);
}

}  // namespace john::detail
