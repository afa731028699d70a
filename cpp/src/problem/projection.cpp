#include "problem/projection.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"

namespace john::detail {
namespace {

// The dual problem at some multipliers. It is concave, and piecewise quadratic.
struct Trial {
  Buffer<double> multipliers;
  Buffer<double> weights = {};
  // By how much each sum misses the bound that its multiplier stands for. It is the gradient.
  Buffer<double> missed = {};
  double value = 0;
  double error = 0;

  void evaluate(const Feasible& feasible, const Buffer<double>& x, Index size) {
    weights = x;
    feasible.reduce(weights, multipliers);
    feasible.project(weights, size);
    missed = transposed_times(feasible.normals, weights);
    for (Index j = 0; j < feasible.constraints(); ++j) {
      const double y = multipliers[j], lower = feasible.lower[j], upper = feasible.upper[j];
      missed[j] -= y > 0 ? upper : y < 0 ? lower : std::clamp(missed[j], lower, upper);
    }
    value = (vec(weights) - vec(x)).squaredNorm() / 2 +
            vec(multipliers).dot(vec(missed, feasible.constraints()));
    error = vec(missed).lpNorm<Eigen::Infinity>();
  }
};

// Minus the Hessian is the scatter of the normals over the weights that are at no bound.
Buffer<double> newton_direction(const Feasible& feasible, const Trial& at, Index size,
                                Context& context) {
  constexpr double kRidge = 1e-9;  // There may be fewer such weights than constraints.
  Buffer<double> free = padded_vector(size);
  for (Index i = 0; i < size; ++i)
    free[i] = at.weights[i] > 0 && at.weights[i] < feasible.cap(i) ? 1 : 0;
  const double count = std::max(vec(free).sum(), 1.0);
  const Buffer<double> sums = transposed_times(feasible.normals, free);
  Panels scatter = gram(feasible.normals, free.data(), context);
  const auto is_active = [&](Index j) { return at.multipliers[j] != 0 || at.missed[j] != 0; };
  for (Index i = 0; i < scatter.rows(); ++i) {
    const double ridge = kRidge * (scatter(i, i) + kRidge);
    for (Index j = 0; j <= i; ++j)
      scatter(i, j) = is_active(i) && is_active(j) ? scatter(i, j) - sums[i] * sums[j] / count : 0;
    scatter(i, i) += ridge;
  }
  Buffer<double> direction = at.missed;
  Cholesky l;
  if (!l.factor(std::move(scatter), context)) return direction;
  l.forward(direction.data());
  l.backward(direction.data());
  return direction;
}

}  // namespace

bool project_onto_feasible(const Feasible& feasible, Buffer<double>& x, Index size,
                           Buffer<double>& multipliers, Context& context) {
  constexpr int kMostTrials = 60;
  constexpr double kShorten = 0.2, kExact = 1e-14;
  if (feasible.constraints() == 0) {
    feasible.project(x, size);
    return true;
  }
  Trial here{feasible.admissible(multipliers)};
  here.evaluate(feasible, x, size);
  for (int trials = 0; here.error > kExact;) {
    const Buffer<double> direction = newton_direction(feasible, here, size, context);
    Trial next = here;
    // Where the dual is linear, the step would be as long as the ridge makes it.
    const double reach =
        2 * (vec(x).lpNorm<Eigen::Infinity>() + vec(here.multipliers).lpNorm<Eigen::Infinity>());
    for (double share = std::min(1.0, reach / vec(direction).lpNorm<Eigen::Infinity>());;
         share *= kShorten) {
      if (++trials > kMostTrials) return false;
      for (Index j = 0; j < feasible.constraints(); ++j) {
        // An inequality's multiplier stops at zero, where it changes its bound.
        const double y = here.multipliers[j], moved = y + share * direction[j];
        const bool crosses = moved * (y != 0 ? y : here.missed[j]) <= 0;
        next.multipliers[j] = crosses && feasible.lower[j] < feasible.upper[j] ? 0 : moved;
      }
      next.evaluate(feasible, x, size);
      context.spend(real(size * (30 + feasible.constraints())));
      if (next.value > here.value || next.error < here.error / 2) break;
    }
    here = std::move(next);
  }
  x = std::move(here.weights);
  multipliers = std::move(here.multipliers);
  return true;
}

}  // namespace john::detail
