#include "linalg/lanczos.hpp"

#include <Eigen/Eigenvalues>

#include "linalg/eigen.hpp"
#include "runtime/work.hpp"

namespace john::detail {

double largest_eigenvalue(Index order,
                          const std::function<Buffer<double>(const Buffer<double>&)>& apply,
                          Context& context) {
  constexpr Index kMostSteps = 300, kStepsPerCheck = 10;
  constexpr double kSettled = 1e-13;  // A change below this is rounding.
  const Index most = std::min(order, kMostSteps);
  Buffer<Buffer<double>> basis;
  Eigen::VectorXd diagonal(most), beside(most);
  Buffer<double> next = padded_vector(order);
  // No symmetry of the rows makes this start orthogonal to an eigenvector.
  for (Index i = 0; i < order; ++i) next[i] = 1.25 + std::sin(real(i * i + 1));

  double estimate = 0;
  for (Index k = 0; k < most; ++k) {
    vec(next).normalize();
    basis.push_back(next);
    next = apply(basis.back());
    diagonal[k] = vec(next).dot(vec(basis.back()));
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (const Buffer<double>& earlier : basis) {
        vec(next) -= vec(earlier).dot(vec(next)) * vec(earlier);
      }
    }
    beside[k] = vec(next).norm();
    context.spend(real(order * (k + order)));

    const bool exhausted = k + 1 == most || beside[k] <= kSettled * diagonal.head(k + 1).maxCoeff();
    if (!exhausted && (k + 1) % kStepsPerCheck != 0) continue;
    const double unit =
        std::max(diagonal.head(k + 1).maxCoeff(), std::numeric_limits<double>::min());
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz;
    ritz.computeFromTridiagonal(diagonal.head(k + 1) / unit, beside.head(k) / unit,
                                Eigen::EigenvaluesOnly);
    const double before = std::exchange(estimate, ritz.eigenvalues()[k] * unit);
    if (exhausted || estimate - before <= kSettled * estimate) break;
  }
  return estimate;
}

}  // namespace john::detail
