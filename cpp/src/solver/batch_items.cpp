// Single items of a batch, going in and coming out.
#include "john/batch.hpp"
#include "runtime/buffer.hpp"

namespace john {
namespace {

// `count` entries from the item's share of `all`, which has `size` for each item.
template <class T>
std::vector<T> slice(const std::vector<T>& all, Index item, Index size, Index first, Index count) {
  const auto begin = all.begin() + item * size + first;
  return {begin, begin + count};
}

}  // namespace

Stack::Stack(std::vector<MatrixView> items, Index cols)
    : items_(std::move(items)), count_(detail::length(items_)), cols_(cols) {
  if (cols < 0) throw InputError("the number of columns must not be negative");
}

Stack::Stack(const MatrixView& first, Index count, Index stride)
    : items_{first}, count_(count), cols_(first.cols()), stride_(stride) {
  if (first.is_sparse()) throw InputError("sparse matrices must be listed one by one");
  if (count < 0) throw InputError("the number of items must not be negative");
}

MatrixView Stack::operator[](Index item) const {
  if (detail::length(items_) == count_) return items_[item];
  const MatrixView& first = items_[0];
  const auto like_first = [&](const auto* data) {
    return MatrixView(data + item * stride_, first.rows(), cols_, first.row_stride(),
                      first.col_stride());
  };
  return first.single() ? like_first(static_cast<const float*>(first.data()))
                        : like_first(static_cast<const double*>(first.data()));
}

Solution SolutionBatch::operator[](Index item) const {
  if (status.at(item) == Status::invalid) throw InputError(errors.at(item));
  Solution one;
  one.weights = slice(weights, 0, 0, offsets[item], offsets[item + 1] - offsets[item]);
  one.eps = eps[item];
  one.status = status[item];
  one.cols = cols;
  one.rank = rank[item];
  one.information = slice(information, item, cols * cols, 0, cols * cols);
  one.log_det = log_det[item];
  one.iterations = iterations[item];
  one.queries = queries[item];
  one.passes = passes[item];
  return one;
}

Fit FitBatch::operator[](Index item) const {
  Fit one;
  one.solution = solutions[item];
  const Index d = dimension, r = rank[item], size = d * (d + 1);
  one.eps = eps[item];
  one.rank = r;
  one.center = slice(center, item, d, 0, d);
  one.order = slice(order, item, d, 0, d);
  one.factor = slice(coefficients, item, size, 0, r * r);
  one.combination = slice(coefficients, item, size, r * r, (d - r) * r);
  one.thickness = slice(coefficients, item, size, d * r, d - r);
  return one;
}

}  // namespace john
