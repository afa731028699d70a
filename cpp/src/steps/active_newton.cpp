#include "steps/active_newton.hpp"

#include "certify/leaders.hpp"
#include "linalg/eigen.hpp"
#include "steps/bordered.hpp"
#include "steps/face.hpp"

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
  const double d = real(working.cols());
  Buffer<Index> support;
  support.reserve(working.size());
  const Scored violators =
      Scored::filtered(working.size(), [&](Index i, Index& row, double& score) {
        if (point.weights[i] > 0) support.push_back(i);
        row = i;
        score = point.scores[i];
        return point.weights[i] == 0 && score > d;
      });
  return merged(support, choose(violators, working.cols() + length(support) / 2, d));
}

bool factor_face(const WorkingSet& working, Face& face, Context& context) {
  if (!context.fits(hessian_bytes(length(face.places), working.cols()))) return false;
  const Panels rows = working.rows.select(face.places);
  const auto hessian = [&] { return hessian_of(rows, working.point.factor, context); };
  return face.system.factor_modulo_flats(hessian, working.point.gap, context);
}

// Takes the full step if it gains, and otherwise the damped one, which self-concordance says must.
bool take(WorkingSet& working, const Face& face, const NewtonStep& step, Run& run) {
  Point next;
  for (const double share : {1.0, 1 / (1 + step.decrement)}) {
    next.weights = blended(working.point, face.places, step.weights, share);
    if (evaluate(working.rows, next, run) &&
        next.log_det >= working.point.log_det - log_det_noise(working.cols())) {
      working.point = std::move(next);
      return true;
    }
  }
  return false;
}

// Beyond this many pins, primal-dual steps on all the rows would be cheaper. A pin costs a solve
// and a projection off the pins before it.
Index pin_budget(const WorkingSet& working, Index face_size) {
  constexpr double kSteps = 10, kSolvesPerStep = 4;
  const Index k = working.size();
  const Work work = kSteps * (hessian_work(k, working.cols()) + kSolvesPerStep * solve_work(k));
  const double linear = solve_work(face_size), quadratic = real(face_size);
  return static_cast<Index>((std::sqrt(linear * linear + 4 * quadratic * work) - linear) /
                            (2 * quadratic));
}

bool covers(const Face& face, const WorkingSet& working) {
  const Point& point = working.point;
  const double level = real(working.cols()) * (1 + point.gap / 2);
  for (Index i = 0; i < working.size(); ++i) {
    if (point.weights[i] == 0 && point.scores[i] > level) return false;
  }
  return face.system.order() > 0;
}

}  // namespace

Exit active_newton(WorkingSet& working, double tolerance, Run& run) {
  constexpr int kMostSteps = 30;
  constexpr int kMostFruitless = 3;
  // A factorisation is kept while each step cuts the gap by this much.
  constexpr double kFastEnough = 0.05;
  constexpr double kSettled = 1e-3;
  Point& point = working.point;
  Face face;
  bool reusable = false;
  double best = point.gap;
  for (int steps = 0, fruitless = 0; point.gap > tolerance; ++steps) {
    if (run.monitor.limit()) return Exit::halted;
    if (steps == kMostSteps || fruitless == kMostFruitless) return Exit::stalled;
    if (!reusable || !covers(face, working)) {
      face.places = face_of(working);
      if (!factor_face(working, face, run.context)) return Exit::stalled;
    }
    const Index m = length(face.places), most_pins = pin_budget(working, m);
    const double gap = point.gap, log_det = point.log_det;
    const std::optional<NewtonStep> step = follow_model(
        face.system, on_face(point.weights, face.places),
        on_face(point.scores, face.places, real(working.cols())), most_pins, run.context);
    if (!step || !take(working, face, *step, run)) return Exit::stalled;
    run.monitor.count_iteration(point.gap);
    if (face.system.pinned() > most_pins && point.gap > tolerance) return Exit::stalled;

    const bool gained =
        point.gap < best / 2 || point.log_det > log_det + log_det_noise(working.cols());
    fruitless = gained ? 0 : fruitless + 1;
    best = std::min(best, point.gap);
    reusable = point.gap < kSettled && point.gap < kFastEnough * gap &&
               hessian_work(m, working.cols()) > working.query_work();
  }
  return Exit::reached;
}

}  // namespace john::detail
