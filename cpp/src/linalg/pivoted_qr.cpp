#include "linalg/pivoted_qr.hpp"

#include <Eigen/Householder>
#include <numeric>

#include "runtime/work.hpp"

namespace john::detail {

Pivots pivoted_qr(Dense& matrix, double tolerance, Context& context) {
  auto a = *matrix;
  const Index rows = a.rows(), cols = a.cols();
  Pivots pivots{0, Buffer<Index>(cols)};
  std::iota(pivots.order.begin(), pivots.order.end(), 0);
  Buffer<double> remaining(cols);
  vec(remaining) = a.colwise().squaredNorm();
  const double floor = tolerance * tolerance * vec(remaining).maxCoeff();

  for (Index& k = pivots.rank; k < std::min(rows, cols); ++k) {
    const Index best = std::max_element(remaining.begin() + k, remaining.end()) - remaining.begin();
    if (remaining[best] <= floor) break;
    a.col(k).swap(a.col(best));
    std::swap(pivots.order[k], pivots.order[best]);
    double tau = 0, pivot = 0;
    a.col(k).tail(rows - k).makeHouseholderInPlace(tau, pivot);
    a(k, k) = 1;
    const auto reflector = a.col(k).tail(rows - k);
    for (Index j = k + 1; j < cols; ++j) {
      auto column = a.col(j).tail(rows - k);
      column -= (tau * reflector.dot(column)) * reflector;
      remaining[j] = column.tail(rows - k - 1).squaredNorm();
    }
    a(k, k) = pivot;
    context.spend(2 * real(rows - k) * real(cols - k));
  }
  return pivots;
}

}  // namespace john::detail
