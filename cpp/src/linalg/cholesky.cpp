#include "linalg/cholesky.hpp"

#include <cmath>

#include "linalg/gram.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

struct NotDefinite : std::exception {};

}  // namespace

// The rows of a band solve X L^T = A against the bands before, each as soon as that is finished.
bool Cholesky::factor_bands(Context& context) {
  constexpr Index kBand = kernels::kTileRows;
  const kernels::Table& kernel = kernels::active();
  const Index n = order(), bands = (n + kBand - 1) / kBand;
  std::atomic<Index> finished = 0;
  const auto factor_band = [&](Index band) {
    const Index first = band * kBand, last = std::min(n, first + kBand);
    for (Index done = 0; done < first;) {
      const Index ready = context.await(finished, done + 1);
      kernel.divide_columns(lower_.data(first), last - first, view(), done, ready);
      done = ready;
    }
    if (!kernel.cholesky(lower_.data(), reciprocal_.data(), n, first, last)) return false;
    finished.store(last, std::memory_order_release);
    return true;
  };
  const int threads = context.threads_for(bands, cholesky_work(n));
  std::atomic<Index> next = 0;
  const auto factor_rest = [&] {
    for (Index band = 0; (band = next++) < bands;) {
      if (!factor_band(band)) return false;
      context.spend(kBand * triangle_work(band * kBand));
    }
    return true;
  };
  if (threads == 1) return factor_rest();
  try {
    context.for_each(threads, cholesky_work(n), [&](Index /*thread*/) {
      if (!factor_rest()) throw NotDefinite();  // It frees the threads that wait.
    });
  } catch (const NotDefinite&) {
    return false;
  }
  return true;
}

bool Cholesky::factor(Panels matrix, Context& context) {
  lower_ = std::move(matrix);
  const Index n = order();
  reciprocal_.resize(n);
  Buffer<double> diagonal(n);
  for (Index j = 0; j < n; ++j) diagonal[j] = lower_(j, j);
  if (!factor_bands(context)) return false;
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

void Cholesky::score(const Panels& rows, double* scores, Context& context) const {
  const auto solve = [&](Index first, Index count) {
    Buffer<double> scratch(kernels::kTileRows * order());
    kernels::active().divide(rows.data(first), count, view(), scores + first, nullptr,
                             scratch.data());
  };
  context.for_blocks(rows.rows(), triangle_work(order()), solve, kernels::kTileRows);
}

Panels Cholesky::divide(const Panels& rows, Context& context) const {
  Panels out(rows.rows(), rows.cols());
  const auto solve = [&](Index first, Index count) {
    for (Index top = first; top < first + count; top += kernels::kTileRows) {
      const Index height = padded(std::min(kernels::kTileRows, first + count - top));
      std::copy_n(rows.data(top), height * order(), out.data(top));
      kernels::active().divide_columns(out.data(top), height, view(), 0, order());
    }
  };
  context.for_blocks(rows.rows(), triangle_work(order()), solve, kernels::kTileRows);
  return out;
}

// Row i of the result starts with i zeros, so it needs only the corner of L from there on.
Panels Cholesky::inverse_root_transposed(Context& context) const {
  const Index n = order();
  Panels rows = Panels::identity(n);
  const auto solve = [&](Index first, Index count) {
    const Index corner = first * kPanel;
    const kernels::Triangle rest{lower_.data(first) + corner, &reciprocal_[first], n};
    kernels::active().divide_columns(rows.data(first) + corner, count, rest, 0, n - first);
  };
  context.for_blocks(n, triangle_work(n) / 3, solve, kernels::kTileRows);
  return rows;
}

Panels Cholesky::inverse_root(Context& context) const {
  return inverse_root_transposed(context).transposed();
}

Panels Cholesky::product(Context& context) const {
  Panels clean = lower_;
  clean.clear_upper();
  return gram(clean.transposed(), padded_vector(order(), 1).data(), context);
}

Panels Cholesky::lower_inverse(Context& context) const {
  const Index n = order();
  const Panels upper = inverse_root_transposed(context);
  Panels result = Panels::filled(n, n, 0);
  const auto multiply = [&](Index first, Index count) {
    kernels::active().upper_products(upper.data(), n, first, first + count, result.data());
  };
  context.for_blocks(n, triangle_work(n) / 3, multiply, kernels::kTileRows);
  return result;
}

Panels Cholesky::inverse(Context& context) const {
  Panels result = lower_inverse(context);
  result.symmetrise();
  return result;
}

}  // namespace john::detail
