#include "steps/small_system.hpp"

#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"
#include "linalg/roots.hpp"

namespace john::detail {
namespace {

// The products c_i c_j for j <= i.
Panels pair_products(const Panels& rows, Index first, Index count) {
  using Lanes = Eigen::Array<double, kPanel, 1>;
  Panels pairs(count, symmetric_dimension(rows.cols()));
  double* to = pairs.data();
  for (Index row = first; row < first + count; row += kPanel) {
    for (Index i = 0; i < rows.cols(); ++i) {
      const Lanes left = Lanes::MapAligned(rows.data(row) + i * kPanel);
      for (Index j = 0; j <= i; ++j, to += kPanel) {
        Lanes::MapAligned(to) = left * Lanes::MapAligned(rows.data(row) + j * kPanel);
      }
    }
  }
  return pairs;
}

}  // namespace

// H = B W B^T for a diagonal W, whose inverse stands in place of the identity. If the scores are
// sum e_i c_i^2, a trace has e_i + e_j in W, twice off the diagonal. A determinant has e_i = 1 / 2.
bool SmallSystem::factor(const Panels& rows, const Point& point, const Buffer<double>& damping,
                         Context& context) {
  constexpr Index kPiece = 96;  // What the kernel takes at a time.
  rows_ = point.factor.divide(rows, context);
  const Index k = rows_.rows(), d = rows_.cols();
  Buffer<double> strengths(d, 0.5);
  if (point.dual.size() > 0) {
    const Panels whitened = point.factor.divide(
        products(point.dual, symmetric(point.factor.product(context)), context), context);
    const Spectrum axes = spectrum_of(gram(whitened, context));
    rows_ = products(rows_, axes.vectors, context);
    vec(strengths) = vec(axes.values, d).cwiseMax(kRoundoff);
  }
  ratios_ = padded_vector(k);
  vec(ratios_, k) = vec(damping, k).cwiseInverse();
  const auto add = [&](GramSum& sum, Index first, Index count) {
    for (Index row = first; row < first + count; row += kPiece) {
      const Index size = std::min(kPiece, first + count - row);
      sum.add(pair_products(rows_, row, size).data(), size, &ratios_[row], context);
    }
  };
  Panels system = sum_blocks(k, symmetric_dimension(d), false, context, add).finish();
  for (Index i = 0, at = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j, ++at)
      system(at, at) += (i == j ? 1 : 0.5) / (strengths[i] + strengths[j]);
  }
  if (!factor_.factor(std::move(system), context)) return false;
  divided_ones_ = divide(padded_vector(k, 1), context);
  return true;
}

Buffer<double> SmallSystem::divide(const Buffer<double>& x, Context& context) const {
  const Index d = rows_.cols();
  Buffer<double> result = x, y = padded_vector(factor_.order());
  vec(result).array() *= vec(ratios_).array();
  Panels matrix = gram(rows_, result.data(), context);
  for (Index i = 0, at = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) y[at++] = matrix(i, j);
  }
  factor_.forward(y.data());
  factor_.backward(y.data());
  for (Index i = 0, at = 0; i < d; ++i) {
    for (Index j = 0; j < d; ++j) matrix(i, j) = j <= i ? y[at++] : 0;
  }
  vec(result).array() -=
      vec(ratios_).array() * vec(quadratic_forms(rows_, matrix, context)).array();
  return result;
}

Buffer<double> SmallSystem::solve(const Buffer<double>& gradient, Context& context) const {
  Buffer<double> step = divide(gradient, context);
  vec(step) -= (vec(step).sum() / vec(divided_ones_).sum()) * vec(divided_ones_);
  return step;
}

Work small_system_work(Index rows, Index cols) {
  const Index order = symmetric_dimension(cols);
  return real(rows) * (triangle_work(order) + 7 * triangle_work(cols)) + cholesky_work(order) +
         3 * solve_work(order);
}

// A partial sum for each share of the rows, and three copies of those.
double small_system_bytes(Index rows, Index cols) {
  const double order = real(symmetric_dimension(cols));
  return 8 * (order * (2 * order + real(rows) / 2 + 300) + 3 * real(rows * cols));
}

}  // namespace john::detail
