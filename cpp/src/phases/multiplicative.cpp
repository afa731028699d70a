#include "phases/multiplicative.hpp"

#include "base/eigen.hpp"

namespace john::detail {

bool multiplicative_step(Iterate& iterate, Run& run) {
  // Weights decay geometrically. Below this they become zero, as subnormal numbers are slow.
  constexpr double kNegligible = 1e-200;
  Buffer<double> weights = iterate.point.weights;
  for (Index i = 0; i < iterate.size(); ++i) {
    const double weight = weights[i] * iterate.point.scores[i];
    weights[i] = weight > kNegligible ? weight : 0;
  }
  return move_to(iterate, std::move(weights), run);
}

}  // namespace john::detail
