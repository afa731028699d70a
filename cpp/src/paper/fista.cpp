#include "linalg/eigen.hpp"
#include "paper/methods.hpp"
#include "problem/simplex.hpp"

namespace john::detail {
namespace {

// A gradient with Lipschitz constant L has |dg|^2 <= L dg . dy. The test needs no query of its own,
// and no values of log det, whose differences drown in rounding long before the gradient's do.
bool is_smooth(const Point& from, const Point& to, const Buffer<Index>& face, double smoothness,
               Index cols) {
  const Index m = length(face);
  Buffer<double> dg = on_face(from.scores, face), dy = on_face(to.weights, face);
  vec(dg) -= vec(on_face(to.scores, face));
  vec(dy) -= vec(on_face(from.weights, face));
  vec(dg, m).array() -= vec(dg, m).mean();
  constexpr double kWithinNoise = 30;  // A difference of two scores, on any of many rows.
  const double noise = kWithinNoise * gap_noise(cols) * from.level;
  return vec(dg).lpNorm<Eigen::Infinity>() < noise ||
         vec(dg).squaredNorm() <= smoothness * vec(dg).dot(vec(dy));
}

}  // namespace

Reason restarted_fista(const Panels& rows, Point& point, double tolerance, Schedule& schedule,
                       Run& run) {
  constexpr double kBacktrack = 1.5;  // Doubling would often overshoot L, and slow every step.
  const Buffer<Index> face = support_of(point);
  const Index m = length(face), d = rows.cols();
  const bool backtracks = schedule.smoothness == 0, adaptive = schedule.cycle == 0;
  double& smoothness = schedule.smoothness;
  if (backtracks) smoothness = real(d * d);  // The Hessian's diagonal, and so a lower bound.

  // x is the iterate, and `ahead` the extrapolated point y, at which the gradient is taken.
  Buffer<double> x = on_face(point.weights, face);
  Point ahead = point, next;
  double t = 1;
  constexpr Index kPatience = 2000;  // Backtracking and the first cycles gain little.
  Stall stall({kHalvesSoon.share, kPatience + 2 * schedule.cycle, true});
  for (Index in_cycle = 0; point.gap > tolerance;) {
    if (run.monitor.limit() || stall.holds() || !(smoothness < kInfinity)) {
      if (in_cycle > 0) move_to(rows, point, blended(point, face, x, 1), run);
      return run.monitor.limit() ? Reason::limit : Reason::stalled;
    }
    Buffer<double> y = on_face(ahead.weights, face),
                   stepped = on_face(ahead.scores, face, ahead.level);
    vec(stepped) = vec(y) + vec(stepped) / smoothness;
    project_onto_simplex(stepped, m);
    const bool restarts = adaptive ? (vec(y) - vec(stepped)).dot(vec(stepped) - vec(x)) > 0
                                   : in_cycle + 1 == schedule.cycle;
    const double next_t = restarts ? 1 : (1 + std::sqrt(1 + 4 * t * t)) / 2;
    vec(y) = vec(stepped) + (restarts ? 0 : (t - 1) / next_t) * (vec(stepped) - vec(x));
    next.weights = blended(ahead, face, y, 1);
    if (!evaluate(rows, next, run) ||
        (backtracks && !is_smooth(ahead, next, face, smoothness, d))) {
      smoothness *= kBacktrack;
      t = 1;
      continue;
    }
    std::swap(ahead, next);
    x = std::move(stepped);
    t = next_t;
    in_cycle = restarts ? 0 : in_cycle + 1;
    stall.observe(facial_error(ahead, face));
    run.monitor.count_iteration(ahead.gap);
    if (restarts || (adaptive && vec(y).minCoeff() >= 0)) {
      point = ahead;
      if (point.gap > tolerance && has_violator(point, face)) return Reason::violator;
    }
  }
  return Reason::reached;
}

}  // namespace john::detail
