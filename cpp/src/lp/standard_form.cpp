#include "lp/standard_form.hpp"

#include <numeric>

#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

// The exponents e that minimise the sum of (log2 |a_ij| + e_i + e_j)^2, by conjugate gradients
// (Curtis and Reid, "On the Automatic Scaling of Matrices for Gaussian Elimination").
Eigen::VectorXd balancing_exponents(Index rows, Index cols, const Buffer<Triplet>& entries,
                                    Context& context) {
  constexpr int kMostSteps = 200;
  constexpr double kSettled = 1e-4;  // The mean square of a step that would change little.
  using Eigen::VectorXd;
  VectorXd counts = VectorXd::Zero(rows + cols), residual = counts, exponents = counts;
  for (const Triplet& entry : entries) {
    const double logarithm = std::log2(std::abs(entry.value));
    for (const Index k : {entry.row, rows + entry.col}) counts[k] += 1, residual[k] -= logarithm;
    context.spend(30);
  }
  counts = counts.cwiseMax(1);
  VectorXd direction = residual.cwiseQuotient(counts), image(rows + cols);
  double progress = residual.dot(direction);
  for (int step = 0; step < kMostSteps && progress > kSettled * real(rows + cols); ++step) {
    image.setZero();
    for (const Triplet& entry : entries) {
      const double sum = direction[entry.row] + direction[rows + entry.col];
      image[entry.row] += sum, image[rows + entry.col] += sum;
    }
    const double stride = progress / direction.dot(image);
    exponents += stride * direction;
    residual -= stride * image;
    const double last = std::exchange(progress, residual.dot(residual.cwiseQuotient(counts)));
    direction = residual.cwiseQuotient(counts) + progress / last * direction;
    context.spend(6 * real(length(entries)));
  }
  return exponents;
}

}  // namespace

double cancellation_tolerance(Index cols) {
  return 64 * real(std::min<Index>(cols, 100) + 4) * kRoundoff;
}

StandardForm::StandardForm(Index rows, Index cols, const Buffer<Triplet>& entries, Context& context)
    : rows_(rows),
      units_(rows + cols),
      starts_(rows + cols + 1, 0),
      places_(rows + length(entries)),
      values_(rows + length(entries)) {
  constexpr double kMostExponent = 400;
  const Eigen::VectorXd exponents = balancing_exponents(rows, cols, entries, context);
  for (Index k = 0; k < rows + cols; ++k) {
    const double exponent = std::clamp(std::round(exponents[k]), -kMostExponent, kMostExponent);
    units_[k] = std::ldexp(1.0, static_cast<int>(k < rows ? -exponent : exponent));
  }
  for (Index i = 0; i < rows; ++i) starts_[i + 1] = 1, places_[i] = i, values_[i] = -1;
  for (const Triplet& entry : entries) ++starts_[rows + entry.col + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  Buffer<Index> next = starts_;
  for (const Triplet& entry : entries) {
    const Index at = next[rows + entry.col]++;
    places_[at] = entry.row;
    values_[at] = entry.value * (units_[rows + entry.col] / units_[entry.row]);
    context.spend(10);
  }
}

}  // namespace john::detail
