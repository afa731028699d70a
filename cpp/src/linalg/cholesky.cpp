#include "linalg/cholesky.hpp"

#include <cmath>

#include "linalg/gram.hpp"
#include "runtime/work.hpp"

namespace john::detail {

bool Cholesky::factor(Panels matrix, Context& context) {
  lower_ = std::move(matrix);
  const Index n = order();
  reciprocal_.resize(n);
  Buffer<double> diagonal(n);
  for (Index j = 0; j < n; ++j) diagonal[j] = lower_(j, j);
  for (Index first = 0; first < n; first += kernels::kTileRows) {
    const Index last = std::min(n, first + kernels::kTileRows);
    if (!kernels::active().cholesky(lower_.data(), reciprocal_.data(), n, first, last)) {
      return false;
    }
    context.spend(kernels::kTileRows * triangle_work(last));
  }
  double worst = 1;
  for (Index j = 0; j < n; ++j) {
    worst = std::max(worst, diagonal[j] * reciprocal_[j] * reciprocal_[j]);
  }
  independence_ = 1 / worst;
  return true;
}

void Cholesky::adopt(Panels lower) {
  lower_ = std::move(lower);
  reciprocal_.resize(order());
  for (Index j = 0; j < order(); ++j) reciprocal_[j] = 1 / lower_(j, j);
}

double Cholesky::log_det() const {
  constexpr double kRoomy = 1e100;  // Pivots lie within 1e+-162, so this can take one more.
  double sum = 0, product = 1;
  for (const double reciprocal : reciprocal_) {
    product *= reciprocal;
    if (product > kRoomy || product < 1 / kRoomy) sum += std::log(std::exchange(product, 1));
  }
  return -2 * (sum + std::log(product));
}

void Cholesky::divide_block(const double* rows, Index count, double* scores, double* out) const {
  Buffer<double> scratch(out == nullptr ? kernels::kTileRows * order() : 0);
  kernels::active().divide(rows, count, view(), scores, out, scratch.data());
}

void Cholesky::divide_into(const Panels& rows, double* scores, Panels* out,
                           Context& context) const {
  context.for_blocks(rows.rows(), triangle_work(order()), [&](Index first, Index count) {
    divide_block(rows.data(first), count, scores + first,
                 out != nullptr ? out->data(first) : nullptr);
  });
}

void Cholesky::score(const Panels& rows, double* scores, Context& context) const {
  divide_into(rows, scores, nullptr, context);
}

Panels Cholesky::divide(const Panels& rows, Context& context) const {
  Panels out(rows.rows(), rows.cols());
  Buffer<double> scores(padded(rows.rows()));
  divide_into(rows, scores.data(), &out, context);
  return out;
}

Panels Cholesky::inverse_root(Context& context) const {
  return divide(Panels::identity(order()), context).transposed();
}

Panels Cholesky::inverse(Context& context) const {
  Panels result = gram(inverse_root(context), padded_vector(order(), 1).data(), context);
  result.symmetrise();
  return result;
}

}  // namespace john::detail
