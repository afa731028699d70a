#include "certify/leaders.hpp"
#include "linalg/eigen.hpp"
#include "steps/bordered.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// The Newton system of one face. Near the optimum the Hessian hardly changes, so a factorisation
// serves several steps.
struct Face {
  Buffer<Index> places;
  BorderedSystem system;
};

// The support, and the worst of the violators.
Buffer<Index> face_of(const WorkingSet& working) {
  const Point& point = working.point;
  Buffer<Index> support;
  support.reserve(working.size());
  const Scored violators =
      Scored::filtered(working.size(), [&](Index i, Index& row, double& score) {
        if (point.weights[i] > 0) support.push_back(i);
        row = i;
        score = point.scores[i];
        return point.weights[i] == 0 && score > point.level;
      });
  return merged(support, choose(violators, working.cols() + length(support) / 2, point.level));
}

bool factor_face(const WorkingSet& working, Face& face, Run& run) {
  if (!run.context.fits(hessian_bytes(length(face.places), working.cols()))) return false;
  const Panels rows = working.rows.select(face.places);
  const auto hessian = [&] {
    return run.criterion.hessian(working.point.factor, working.point.dual, rows, run.context);
  };
  return face.system.factor_modulo_flats(hessian, working.point.gap, run.context);
}

// Takes the full step if it gains, and otherwise the share of it that must for a determinant. For
// a trace, that share is halved until it does.
bool take(WorkingSet& working, const Face& face, const NewtonStep& step, Run& run) {
  Point next;
  const int trials = run.criterion.is_determinant() ? 2 : 8;
  const double safe = Criterion::safe_share(step.decrement);
  for (int trial = 0; trial < trials; ++trial) {
    const double share = trial == 0 ? 1 : std::ldexp(safe, 1 - trial);
    next.weights = blended(working.point, face.places, step.weights, share);
    if (evaluate(working.rows, next, run) &&
        next.value >= working.point.value - run.criterion.value_noise(working.cols())) {
      working.point = std::move(next);
      return true;
    }
  }
  return false;
}

// How many pins this much work pays for. A pin costs a solve and a projection off the pins before
// it.
Index pins_within(Work work, Index face_size) {
  const double linear = solve_work(face_size), quadratic = real(face_size);
  const double pins =
      (std::sqrt(linear * linear + 4 * quadratic * work) - linear) / (2 * quadratic);
  return static_cast<Index>(std::min(pins, real(face_size)));
}

// Whether the face still holds every row that makes up much of the gap.
bool covers(const Face& face, const WorkingSet& working) {
  const Point& point = working.point;
  const double halfway = point.level * (1 + point.gap / 2);
  for (Index i = 0; i < working.size(); ++i) {
    if (point.weights[i] == 0 && point.scores[i] > halfway) return false;
  }
  return face.system.order() > 0;
}

}  // namespace

Reason active_newton(WorkingSet& working, double tolerance, Work budget, Run& run) {
  constexpr int kMostSteps = 30;  // By then the face is not settling.
  // A factorisation is kept below a settled gap, while each step cuts the gap by this much.
  constexpr double kSettled = 1e-3, kFastEnough = 0.05;
  Point& point = working.point;
  Face face;
  bool reusable = false;
  Stall stall(kHalvesSoon, point.gap);
  for (int steps = 0; point.gap > tolerance; ++steps) {
    if (run.monitor.limit()) return Reason::limit;
    if (steps == kMostSteps || budget <= 0 || stall.holds()) return Reason::stalled;
    if (!reusable || !covers(face, working)) {
      face.places = face_of(working);
      if (!factor_face(working, face, run)) return Reason::stalled;
      budget -= hessian_work(length(face.places), working.cols());
    }
    const Index m = length(face.places), pinned = face.system.pinned();
    const Index most_pins = pinned + pins_within(std::max(budget, 0.0), m);
    const double gap = point.gap, value = point.value;
    const std::optional<NewtonStep> step =
        follow_model(face.system, on_face(point.weights, face.places),
                     on_face(point.scores, face.places, point.level), most_pins, run.context);
    if (!step || !take(working, face, *step, run)) return Reason::stalled;
    run.monitor.count_iteration(point.gap);
    budget -=
        real(face.system.pinned() - pinned) * (solve_work(m) + real(m * face.system.pinned()));
    if (face.system.pinned() > most_pins && point.gap > tolerance) return Reason::stalled;

    stall.observe(point.gap, point.value > value + run.criterion.value_noise(working.cols()));
    reusable = point.gap < kSettled && point.gap < kFastEnough * gap &&
               hessian_work(m, working.cols()) > working.query_work();
  }
  return Reason::reached;
}

}  // namespace john::detail
