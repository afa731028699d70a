#include "solver/improve.hpp"

#include "linalg/eigen.hpp"
#include "solver/neighbours.hpp"
#include "steps/bordered.hpp"
#include "steps/nearby.hpp"
#include "steps/steps.hpp"
#include "steps/wolfe_atwood.hpp"

namespace john::detail {
namespace {

// A query costs about d / 3 rank-one steps and moves every weight, so rank-one steps pay only for
// few columns. They also pay among twins: they pick one, where a gradient step would spread weight
// over all and leave Newton a large face. Other criteria have no such steps, but start as sparsely.
bool suits_rank_one_steps(const WorkingSet& working, Run& run) {
  constexpr double kTwinCloseness = 0.9;
  return (run.criterion.is_plain() && working.cols() <= kFewColumns) ||
         has_twins(working.rows, kTwinCloseness, run.context);
}

// How many factorisations Newton steps need from a gap: more the farther the face is.
double factorisations_from(double gap) {
  constexpr std::pair<double, double> kMeasured[] = {{1e-1, 30}, {1e-2, 8}, {1e-3, 4}, {1e-4, 2.5}};
  for (const auto& [least_gap, count] : kMeasured) {
    if (gap > least_gap) return count;
  }
  return 1.5;
}

// The steps that follow any rank-one ones.
struct Finisher {
  WorkingSet& working;
  Goal goal;
  Habit& habit;
  Run& run;

  bool is_saturated() const { return detail::is_saturated(working.support_size(), working.cols()); }
  // The factorisation of a small face costs about as much as a few queries.
  bool is_small() const { return working.support_size() <= 50 + 4 * working.cols(); }

  // A saturated support needs a margin of rows around it. A dense one from gradient steps has its
  // contacts among its top few times the dimension. But one from primal-dual steps is kept whole:
  // they even out the scores, which then do not show the rows that matter.
  Index interior_rows() const {
    constexpr Index kSpare = 160, kTimesDimension = 4;
    if (!is_saturated() || habit.hoards) return working.size();
    const Index m = working.support_size(), dimension = symmetric_dimension(working.cols());
    const Index wanted =
        std::min(working.size(), m + working.cols() + kSpare + std::min(m / 3, 3 * dimension / 2));
    return habit.doubts_face ? wanted : std::min(wanted, kTimesDimension * dimension + kSpare);
  }

  Work interior_work() const {
    constexpr double kSteps = 7;  // Some ten, on fewer and fewer rows.
    return kSteps * primal_dual_step_work(interior_rows(), working.cols(), run);
  }

  bool is_face_known() const {
    constexpr Index kRowsPerNewcomer = 25;
    if (goal.face_known || !habit.ended_on_face) return goal.face_known;
    const Point& point = working.point;
    const Index joining =
        (vec(point.weights).array() == 0 && vec(point.scores).array() > point.level).count();
    return joining > 0 && kRowsPerNewcomer * joining <= working.support_size();
  }

  // It is infinite where facial steps are likely to fail, or do not fit in memory.
  Work facial_work() const {
    constexpr Index kLargeFace = 100;  // If almost singular, it loses many rows, one pin at a time.
    const Index m = working.support_size(), d = working.cols();
    const bool known = is_face_known();
    if (!is_within_reach(m, d) || !run.context.fits(hessian_bytes(m + m / 2 + d, d)) ||
        (!known && (habit.doubts_face || (m > kLargeFace && is_saturated())))) {
      return kInfinity;
    }
    return factorisations_from(known ? 0 : working.point.gap) *
               (hessian_work(m, d) + 4 * solve_work(m)) +
           4 * working.query_work();
  }

  Work newton_work() const { return std::min(facial_work(), interior_work()); }

  bool suits_gradient_steps(bool suited_rank_one) const {
    if (newton_work() == kInfinity) return true;
    if (habit.doubts_face && (habit.has_twins || is_saturated())) return false;
    return !suited_rank_one || !is_small();
  }

  // Facial steps may spend about as much as the steps that would take over.
  Reason take_facial_steps() {
    constexpr Work kTrifling = 1e5;
    run.monitor.enter("newton");
    return active_newton(working, goal.tolerance, interior_work() + kTrifling, run);
  }

  void take_interior_steps() {
    constexpr double kNearNoise = 30;  // Interior steps could do no better.
    // Shedding weights may raise the gap a little. It falls a long way only on a clear face.
    constexpr double kCloseEnough = 3, kClear = 1e-2;
    const double before = working.point.gap;
    if (before < kNearNoise * gap_noise(working.cols())) return;
    run.monitor.enter("primal-dual");
    // A few more steps then leave a clear face, to which facial steps can add what is missing.
    if (is_saturated() && !habit.has_twins &&
        is_within_reach(working.support_size(), working.cols())) {
      goal.tolerance = std::max(goal.last_tolerance, gap_noise(working.cols()));
    }
    InteriorResult result =
        primal_dual(working, goal.tolerance, {interior_rows(), !habit.hoards}, run);
    habit.doubts_face = true;
    if (result.reason == Reason::limit || result.shed.empty()) return;
    Point whole = working.point;
    move_to(working.rows, working.point, std::move(result.shed), run);
    const double enough =
        (goal.tolerance <= goal.last_tolerance ? 1 : kCloseEnough) * goal.tolerance;
    if (working.point.gap > enough && is_within_reach(working.support_size(), working.cols())) {
      run.context.until(run.monitor.deadline(), [&] { take_facial_steps(); });
    }
    if (working.point.gap > std::max(enough, whole.gap)) working.point = std::move(whole);
    habit.ended_on_face = working.point.gap < kClear * before;
  }

  bool finish(bool suited_rank_one) {
    if (suits_gradient_steps(suited_rank_one)) {
      run.monitor.enter("gradient");
      const auto alternative = [&] { return newton_work(); };
      if (gradient_steps(working, goal.tolerance, std::cref(alternative), run) != Reason::stalled)
        return true;
    }
    const Work work = newton_work();
    if (work == kInfinity) return true;
    if (work > goal.most_work && is_saturated() && !habit.doubts_face) return false;
    clear_drift(working, run);
    const bool is_facial = facial_work() <= work || (is_small() && facial_work() < kInfinity);
    if (!is_facial || take_facial_steps() == Reason::stalled) take_interior_steps();
    return true;
  }
};

}  // namespace

bool start_cold(WorkingSet& working, Run& run) {
  if (!suits_rank_one_steps(working, run)) return start_evenly(working, run);
  Buffer<double> weights = padded_vector(working.size(), 1);  // They do if time runs out.
  run.context.until(run.monitor.deadline(),
                    [&] { weights = volumetric_weights(working.rows, run.context); });
  return move_to(working.rows, working.point, std::move(weights), run);
}

bool start_evenly(WorkingSet& working, Run& run) {
  if (!move_to(working.rows, working.point, padded_vector(working.size(), 1), run)) return false;
  // Gradient steps suit rows whose scores are on one scale.
  constexpr int kMostSteps = 8;
  constexpr double kOnOneScale = 0.3;
  NearbyQueries queries(working, run);
  for (int step = 0; step < kMostSteps && working.point.gap > kOnOneScale; ++step) {
    Point next;
    next.weights = multiplied_weights(working.point);
    vec(next.weights) /= vec(next.weights).sum();
    if (run.monitor.limit() || !queries.evaluate(next)) break;
    queries.accept(next);
    run.monitor.count_iteration(working.point.gap);
  }
  return true;
}

bool improve(WorkingSet& working, Goal goal, Habit& habit, Run& run) {
  const Index d = working.cols();
  goal.tolerance = std::max(goal.tolerance, gap_noise(d));
  if (working.point.gap <= goal.tolerance || run.monitor.limit()) return true;

  // Rank-one steps gain quickly while the gap is wide, and crawl after that.
  constexpr double kSuitedGap = 0.03, kUnsuitedGap = 0.5;
  constexpr Index kMostStepsPerColumn = 10;
  const bool suited = suits_rank_one_steps(working, run);
  const double rough_gap = std::max(goal.tolerance, suited ? kSuitedGap : kUnsuitedGap);
  const WolfeAtwoodGoal rough{rough_gap, kInfinity, true, kMostStepsPerColumn * d};
  if (working.point.gap > rough.excess && run.criterion.is_plain()) {
    clear_drift(working, run);
    run.monitor.enter("wolfe-atwood");
    wolfe_atwood(working.rows, working.point, rough, run);
  }
  if (working.point.gap <= goal.tolerance || run.monitor.limit()) return true;

  // These steps leave the working set whole wherever they are abandoned.
  bool is_done = true;
  run.context.until(run.monitor.deadline(),
                    [&] { is_done = Finisher{working, goal, habit, run}.finish(suited); });
  return is_done;
}

}  // namespace john::detail
