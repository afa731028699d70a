#include "linalg/gram.hpp"

#include <cmath>

namespace john::detail {

using kernels::kGramOffset;

GramSum::GramSum(Index cols, bool exact)
    : sum_(Panels::filled(cols, cols, exact ? kGramOffset : 0)),
      low_(exact ? Panels::filled(cols, cols, 0) : Panels()) {}

void GramSum::add_to(Index first, Index last, const double* rows, Index count,
                     const double* weights) {
  Buffer<double> scratch = kernel_scratch(sum_.cols());
  kernels::active().gram(rows, count, sum_.cols(), weights, first, last, sum_.data(),
                         exact() ? low_.data() : nullptr, scratch.data());
}

void GramSum::add(const double* rows, Index count, const double* weights) {
  add_to(0, sum_.cols(), rows, count, weights);
}

void GramSum::add(const double* rows, Index count, const double* weights, Context& context) {
  constexpr Index kLeastRows = 48;  // Each thread transposes all the rows for itself.
  const Index d = sum_.cols();
  const Work work = real(count) * (exact() ? exact_work(d) : triangle_work(d));
  const Index parts = context.threads_for(d / kLeastRows, work);
  if (parts == 1) return add(rows, count, weights);
  const auto edge = [&](Index part) {  // Of equal areas of the triangle.
    return std::min(d, padded(static_cast<Index>(real(d) * std::sqrt(real(part) / real(parts)))));
  };
  context.for_each(parts, work,
                   [&](Index part) { add_to(edge(part), edge(part + 1), rows, count, weights); });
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

Index gram_shares(Index rows, Index cols, Work work) {
  constexpr Index kMostShares = 16, kLeastRows = 96;
  constexpr Work kLeastWork = 5e4;
  Index shares = 1;
  // Beyond two shares, adding them up must cost little beside making them.
  while (shares < kMostShares && work >= 2 * real(shares) * kLeastWork &&
         rows >= 2 * shares * std::max(kLeastRows * shares, 2 * cols)) {
    shares *= 2;
  }
  return shares;
}

Buffer<double> quadratic_forms(const Panels& rows, const Panels& lower, Context& context) {
  const Index d = rows.cols();
  Buffer<double> forms(padded(rows.rows()));
  context.for_blocks(rows.rows(), triangle_work(d), [&](Index first, Index count) {
    Panels mapped(count, d);
    kernels::active().multiply(rows.data(first), count, d, lower.data(), nullptr, mapped.data());
    write_row_products(rows.data(first), mapped.data(), count, d, &forms[first]);
  });
  return forms;
}

Panels products(const Panels& x, const Panels& y, Context& context) {
  Panels out(x.rows(), y.rows());
  const auto multiply = [&](Index first, Index count) {
    kernels::active().products(x.data(first), count, y.data(), y.rows(), x.cols(), out.data(first));
  };
  context.for_blocks(x.rows(), real(y.rows()) * real(x.cols() + 8) / 10, multiply,
                     2 * kernels::kTileRows);
  return out;
}

namespace {

void map_norms(const double* rows, Index count, const Panels& y, double* norms) {
  constexpr Index kStep = 2 * kernels::kTileRows;  // The images stay in the first-level cache.
  Panels images(kStep, y.rows());
  for (Index top = 0; top < count; top += kStep) {
    const Index size = std::min(kStep, count - top);
    kernels::active().products(rows + top * y.cols(), size, y.data(), y.rows(), y.cols(),
                               images.data());
    write_row_products(images.data(), images.data(), size, y.rows(), norms + top);
  }
}

}  // namespace

Buffer<double> mapped_norms(const Panels& rows, const Panels& y) {
  Buffer<double> norms(padded(rows.rows()));
  map_norms(rows.data(), rows.rows(), y, norms.data());
  return norms;
}

void write_mapped_norms(const Panels& rows, const Panels& y, double* norms, Context& context) {
  context.for_blocks(
      rows.rows(), real(y.rows()) * real(y.cols() + 8) / 10,
      [&](Index first, Index count) { map_norms(rows.data(first), count, y, norms + first); });
}

Panels paired_products(const Panels& x, const Panels& w, Context& context) {
  const Index order = x.rows();
  Panels out(order, order);
  constexpr Index kBand = kernels::kTileRows;
  const Index bands = (order + kBand - 1) / kBand;
  const Work work = real(order * order) * real(x.cols() + w.cols() + 16) / 24;
  context.for_each(bands, work, [&](Index k) {
    const Index first = (bands - 1 - k) * kBand, last = std::min(order, first + kBand);
    Panels left(last - first, last), right(last - first, last);
    const kernels::Table& kernel = kernels::active();
    kernel.products(x.data(first), last - first, x.data(), last, x.cols(), left.data());
    kernel.products(w.data(first), last - first, w.data(), last, w.cols(), right.data());
    for (Index row = 0; row < last - first; row += kPanel) {
      const double *a = left.data(row), *b = right.data(row);
      double* to = out.data(first + row);
      for (Index i = 0; i < last * kPanel; ++i) to[i] = a[i] * b[i];
    }
  });
  return out;
}

Panels gram(const Panels& rows, const double* weights, Context& context) {
  const auto add = [&](GramSum& sum, Index first, Index count) {
    sum.add(rows.data(first), count, weights + first, context);
  };
  return sum_blocks(rows.rows(), rows.cols(), false, context, add).finish();
}

Panels squared_products(const Panels& rows, Context& context) {
  const Index order = rows.rows();
  Panels out(order, order);
  // The longest rows go first, so that the threads end together.
  constexpr Index kBand = 2 * kernels::kTileRows;
  const Index bands = (order + kBand - 1) / kBand;
  context.for_each(bands, real(order * order) * real(rows.cols() + 8) / 24, [&](Index k) {
    const Index first = (bands - 1 - k) * kBand;
    kernels::active().squared_products(rows.data(), order, rows.cols(), first,
                                       std::min(order, first + kBand), out.data());
  });
  return out;
}

}  // namespace john::detail
