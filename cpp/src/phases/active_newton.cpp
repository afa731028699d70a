#include "phases/active_newton.hpp"

#include "base/eigen.hpp"
#include "oracle/scored.hpp"
#include "phases/bordered.hpp"

namespace john::detail {
namespace {

// The Newton system of one face. Near the optimum the Hessian hardly changes, so a factorisation
// serves several steps.
struct Face {
  Buffer<Index> places;
  BorderedSystem system;
};

// The support, and the worst of the violators.
Buffer<Index> face_of(const Iterate& iterate) {
  const Point& point = iterate.point;
  const double d = real(iterate.cols());
  Buffer<Index> support;
  support.reserve(iterate.size());
  const Scored violators =
      Scored::filtered(iterate.size(), [&](Index i, Index& row, double& score) {
        if (point.weights[i] > 0) support.push_back(i);
        row = i;
        score = point.scores[i];
        return point.weights[i] == 0 && score > d;
      });
  return merged(support, choose(violators, iterate.cols() + length(support) / 2, d));
}

// Dependent rows make the Hessian singular. A diagonal term that vanishes with the gap keeps the
// convergence quadratic, and along a flat direction it lets the step run until a weight is zero.
bool factor_face(const Iterate& iterate, Face& face, Context& context) {
  constexpr double kDampingPerGap = 1e-4, kLeastDamping = 1e-13, kMostDamping = 1e-7;
  const Index m = length(face.places), d = iterate.cols();
  face.system = {};
  if (!context.fits(hessian_bytes(m, d))) return false;
  const Panels rows = iterate.rows.select(face.places);
  double damping = std::clamp(kDampingPerGap * iterate.point.gap, kLeastDamping, kMostDamping);
  for (int attempt = 0; attempt < 3; ++attempt, damping *= 100) {
    Panels hessian = hessian_of(rows, iterate.point.factor, context);
    Buffer<double> diagonal(m);
    for (Index j = 0; j < m; ++j) diagonal[j] = damping * std::max(hessian(j, j), real(d * d));
    if (face.system.factor(std::move(hessian), diagonal, context)) return true;
  }
  return false;
}

struct Step {
  Buffer<double> weights;  // Of the face's rows.
  double decrement;
};

// Follows the Newton direction to the minimum of the quadratic model, bending at each weight that
// reaches zero. The model falls all the way, so stopping after `most_pins` still gives descent.
// Gives up at once if more weights than that are heading below zero.
std::optional<Step> follow_model(const Point& point, double d, Face& face, Index most_pins,
                                 Context& context) {
  const Index m = length(face.places);
  Buffer<double> weights = padded_vector(m), gradient = padded_vector(m);
  for (Index j = 0; j < m; ++j) {
    weights[j] = point.weights[face.places[j]];
    gradient[j] = point.scores[face.places[j]] - d;
  }
  Buffer<double> reduced = face.system.reduce(std::move(gradient));
  Buffer<double> travelled = padded_vector(m);
  while (face.system.pinned() < m - 1) {
    const Buffer<double> direction = face.system.expand(reduced);
    if (face.system.pinned() == 0 &&
        ((vec(weights) + vec(direction)).array() < 0).count() > most_pins) {
      return std::nullopt;
    }
    double reach = 1;
    Index blocking = -1;
    for (Index j = 0; j < m; ++j) {
      if (weights[j] + reach * direction[j] >= 0) continue;
      reach = -weights[j] / direction[j];
      blocking = j;
    }
    vec(weights) = (vec(weights) + reach * vec(direction)).cwiseMax(0);
    vec(travelled) += reach * vec(reduced);
    if (blocking < 0) break;
    weights[blocking] = 0;
    vec(reduced) *= 1 - reach;
    face.system.pin(blocking, reduced);
    context.spend(solve_work(m));
    if (face.system.pinned() > most_pins) break;
  }
  return Step{std::move(weights), vec(travelled).norm()};
}

// Takes the full step if it gains, and otherwise the damped one, which self-concordance says must.
bool take(Iterate& iterate, const Face& face, const Step& step, Run& run) {
  Point next;
  for (const double share : {1.0, 1 / (1 + step.decrement)}) {
    next.weights = iterate.point.weights;
    for (Index j = 0; j < length(face.places); ++j) {
      double& weight = next.weights[face.places[j]];
      weight = (1 - share) * weight + share * step.weights[j];
    }
    vec(next.weights) /= vec(next.weights).sum();
    if (evaluate(iterate.rows, next, run) &&
        next.log_det >= iterate.point.log_det - log_det_noise(iterate.cols())) {
      iterate.point = std::move(next);
      return true;
    }
  }
  return false;
}

// Beyond this many pins, primal-dual steps on all the rows would be cheaper. A pin costs a solve
// and a projection off the pins before it.
Index pin_budget(const Iterate& iterate, Index face_size) {
  constexpr double kSteps = 10, kSolvesPerStep = 4;
  const Index k = iterate.size();
  const Work work = kSteps * (hessian_work(k, iterate.cols()) + kSolvesPerStep * solve_work(k));
  const double linear = solve_work(face_size), quadratic = real(face_size);
  return static_cast<Index>((std::sqrt(linear * linear + 4 * quadratic * work) - linear) /
                            (2 * quadratic));
}

bool covers(const Face& face, const Iterate& iterate) {
  const Point& point = iterate.point;
  const double level = real(iterate.cols()) * (1 + point.gap / 2);
  for (Index i = 0; i < iterate.size(); ++i) {
    if (point.weights[i] == 0 && point.scores[i] > level) return false;
  }
  return face.system.order() > 0;
}

}  // namespace

Exit active_newton(Iterate& iterate, double tolerance, Run& run) {
  constexpr int kMostSteps = 30;
  constexpr int kMostFruitless = 3;
  // A factorisation is kept while each step cuts the gap by this much.
  constexpr double kFastEnough = 0.05;
  constexpr double kSettled = 1e-3;
  Point& point = iterate.point;
  Face face;
  bool reusable = false;
  double best = point.gap;
  for (int steps = 0, fruitless = 0; point.gap > tolerance; ++steps) {
    if (run.monitor.limit()) return Exit::halted;
    if (steps == kMostSteps || fruitless == kMostFruitless) return Exit::stalled;
    if (!reusable || !covers(face, iterate)) {
      face.places = face_of(iterate);
      if (!factor_face(iterate, face, run.context)) return Exit::stalled;
    }
    const Index m = length(face.places), most_pins = pin_budget(iterate, m);
    const double gap = point.gap, log_det = point.log_det;
    const std::optional<Step> step =
        follow_model(point, real(iterate.cols()), face, most_pins, run.context);
    if (!step || !take(iterate, face, *step, run)) return Exit::stalled;
    run.monitor.count_iteration(point.gap);
    if (face.system.pinned() > most_pins && point.gap > tolerance) return Exit::stalled;

    const bool gained =
        point.gap < best / 2 || point.log_det > log_det + log_det_noise(iterate.cols());
    fruitless = gained ? 0 : fruitless + 1;
    best = std::min(best, point.gap);
    reusable = point.gap < kSettled && point.gap < kFastEnough * gap &&
               hessian_work(m, iterate.cols()) > iterate.query_work();
  }
  return Exit::reached;
}

}  // namespace john::detail
