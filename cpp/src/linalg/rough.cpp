#include "linalg/rough.hpp"

#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// Calls visit(entry of `lower`, place in the rough layout) for a lower triangle.
template <class Matrix, class Visit>
void for_lower(Matrix& lower, const Visit& visit) {
  constexpr Index kLine = kernels::kRoughPanel;
  const Index d = lower.cols(), order = rough_order(d), zeros = order - d;
  for (Index i = 0; i < d; ++i) {
    auto* row = lower.data(i - i % kPanel) + i % kPanel;
    const Index start = ((i + zeros) & ~(kLine - 1)) * order + (i + zeros) % kLine + zeros * kLine;
    for (Index j = 0; j <= i; ++j) visit(row[j * kPanel], start + j * kLine);
  }
}

}  // namespace

Buffer<float> rough_triangle(const Panels& lower, double scale) {
  const Index order = rough_order(lower.cols());
  Buffer<float> rough(order * order, 0.0F);
  for_lower(lower, [&](double entry, Index at) { rough[at] = static_cast<float>(entry * scale); });
  return rough;
}

RoughRows::RoughRows(const Panels& rows, Context& context)
    : rows_(rows.rows()), cols_(rows.cols()), order_(rough_order(cols_)), entries_(rows_ * order_) {
  context.for_blocks(rows_, 2 * real(cols_), [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      float* to = std::fill_n(&entries_[i * order_], order_ - cols_, 0.0F);
      const double* from = rows.data(i - i % kPanel) + i % kPanel;
      for (Index j = 0; j < cols_; ++j) to[j] = static_cast<float>(from[j * kPanel]);
    }
  });
}

Panels RoughRows::gram(Buffer<double> weights, Context& context) const {
  const double unit = vec(weights).lpNorm<Eigen::Infinity>();
  if (unit > 0) vec(weights) /= unit;
  const Work work = real(rows_) * rough_work(cols_);
  const Index shares = gram_shares(rows_, cols_, work);
  Buffer<Buffer<float>> sums(shares);
  context.for_each(shares, work, [&](Index share) {
    constexpr Index kBlock = 16 * kernels::kGramRows;
    sums[share].assign(order_ * order_, 0.0F);
    Buffer<float> scratch(kernels::kScratchPerColumn * order_);
    const Index last = (share + 1) * rows_ / shares;
    for (Index first = share * rows_ / shares; first < last; first += kBlock) {
      kernels::active().rough_gram(&entries_[first * order_], std::min(kBlock, last - first), cols_,
                                   &weights[first], sums[share].data(), scratch.data());
      context.spend(kBlock * rough_work(cols_));
    }
  });
  auto total = Eigen::VectorXf::MapAligned(sums[0].data(), order_ * order_);
  for (Index share = 1; share < shares; ++share) {
    total += Eigen::VectorXf::MapAligned(sums[share].data(), order_ * order_);
  }
  Panels sum = Panels::filled(cols_, cols_, 0);
  for_lower(sum, [&](double& entry, Index at) { entry = unit * total[at]; });
  return sum;
}

void RoughRows::add_forms(const Panels& lower, double* sums, Context& context) const {
  const double unit = vec(lower).lpNorm<Eigen::Infinity>();
  if (!std::isnormal(unit)) return;
  const Buffer<float> rough = rough_triangle(lower, 1 / unit);
  context.for_blocks(rows_, rough_work(cols_), [&](Index first, Index count) {
    Buffer<double> found(count);
    kernels::active().rough_forms(&entries_[first * order_], count, cols_, rough.data(),
                                  found.data());
    Eigen::VectorXd::Map(sums + first, count) += unit * vec(found);
  });
}

void RoughRows::keep(const Buffer<Index>& places) {
  rows_ = length(places);
  for (Index i = 0; i < rows_; ++i) {
    if (places[i] != i) std::copy_n(&entries_[places[i] * order_], order_, &entries_[i * order_]);
  }
}

}  // namespace john::detail
