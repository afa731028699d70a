#include "linalg/eigen.hpp"
#include "steps/steps.hpp"

namespace john::detail {

Buffer<double> volumetric_weights(const Panels& rows, Context& context) {
  const kernels::Table& kernel = kernels::active();
  const Index n = rows.rows(), d = rows.cols();
  Buffer<double> weights = padded_vector(n), residuals = squared_norms(rows);
  Index longest = 0;
  vec(residuals).maxCoeff(&longest);

  Panels projector = Panels::identity(d);  // Onto the complement of the rows chosen.
  Buffer<double> row(d), direction(padded(d));
  for (Index k = 0; k < d; ++k) {
    weights[longest] += 1 / real(d);
    for (Index j = 0; j < d; ++j) row[j] = rows(longest, j);
    kernel.apply(projector.data(), d, d, row.data(), direction.data());
    const kernels::RankOne step{direction.data(), 1 / vec(direction).squaredNorm(), 1, 1};
    kernel.update_inverse(projector.data(), d, step);
    longest =
        kernel.update_scores(rows.data(), n, d, step, residuals.data(), weights.data()).highest;
    context.spend(real(n * d));
  }
  return weights;
}

Buffer<double> multiplied_weights(const Point& point) {
  Buffer<double> weights = point.weights;
  for (Index i = 0; i < length(weights); ++i) {
    const double weight = weights[i] * point.scores[i];
    weights[i] = weight > kNegligibleWeight ? weight : 0;
  }
  return weights;
}

bool multiplicative_step(const Panels& rows, Point& point, Run& run) {
  return move_to(rows, point, multiplied_weights(point), run);
}

}  // namespace john::detail
