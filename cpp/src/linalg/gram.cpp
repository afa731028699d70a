#include "linalg/gram.hpp"

namespace john::detail {

using kernels::kGramOffset;

GramSum::GramSum(Index cols, bool exact)
    : sum_(Panels::filled(cols, cols, exact ? kGramOffset : 0)),
      low_(exact ? Panels::filled(cols, cols, 0) : Panels()) {}

void GramSum::add(const double* rows, Index count, const double* weights) {
  Buffer<double> scratch = kernel_scratch(sum_.cols());
  kernels::active().gram(rows, count, sum_.cols(), weights, sum_.data(),
                         exact() ? low_.data() : nullptr, scratch.data());
}

void GramSum::add(const GramSum& other) {
  const double offset = exact() ? kGramOffset : 0;
  for (Index k = 0; k < sum_.size(); ++k) {
    const double before = sum_.data()[k], term = other.sum_.data()[k] - offset;
    sum_.data()[k] += term;
    if (exact()) low_.data()[k] += other.low_.data()[k] + ((before - sum_.data()[k]) + term);
  }
}

Panels GramSum::finish(double shift) && {
  for (Index k = 0; k < low_.size(); ++k) sum_.data()[k] -= kGramOffset;
  for (Index j = 0; j < sum_.cols(); ++j) sum_(j, j) -= shift;
  for (Index k = 0; k < low_.size(); ++k) sum_.data()[k] += low_.data()[k];
  return std::move(sum_);
}

Panels gram(const Panels& rows, const double* weights, Context& context) {
  const auto add = [&](GramSum& sum, Index first, Index count) {
    sum.add(rows.data(first), count, weights + first);
  };
  return sum_blocks(rows.rows(), rows.cols(), false, context, add).finish();
}

Panels squared_products(const Panels& rows, Context& context) {
  const Index order = rows.rows();
  Panels out(order, order);
  context.for_blocks(order, real(order) * real(rows.cols() + 8) / 24,
                     [&](Index first, Index count) {
                       kernels::active().squared_products(rows.data(), order, rows.cols(), first,
                                                          first + count, out.data());
                     });
  return out;
}

}  // namespace john::detail
