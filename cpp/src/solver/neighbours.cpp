#include "solver/neighbours.hpp"

#include <array>

#include "linalg/gram.hpp"

namespace john::detail {

bool has_twins(const Panels& rows, double closeness, Context& context) {
  constexpr Index kProbes = 5;
  const Index k = rows.rows();
  Buffer<Index> places(kProbes);
  for (Index n = 0; n < kProbes; ++n) places[n] = (2 * n + 1) * k / (2 * kProbes);
  const Panels probes = rows.select(places);
  const Buffer<double> lengths = squared_norms(probes);
  std::array<std::atomic<Index>, kProbes> close{};
  context.for_blocks(k, 2 * real(rows.cols()) + 10, [&](Index first, Index count) {
    Panels along(count, kProbes);
    Buffer<double> norms(padded(count));
    kernels::active().products(rows.data(first), count, probes.data(), kProbes, rows.cols(),
                               along.data());
    write_row_products(rows.data(first), rows.data(first), count, rows.cols(), norms.data());
    for (Index n = 0; n < kProbes; ++n) {
      Index found = 0;
      for (Index i = 0; i < count; ++i)
        found += along(i, n) * along(i, n) > closeness * lengths[n] * norms[i] ? 1 : 0;
      close[n] += found;
    }
  });
  const Index twinned =
      std::count_if(close.begin(), close.end(), [](Index count) { return count > 2; });
  return 2 * twinned > kProbes;
}

double telling_closeness(Index rows, Index cols) {
  // Of random directions, about (1 - closeness)^((d - 1) / 2) are close to a given one.
  constexpr double kLeast = 0.6, kOdds = 20;
  return std::max(kLeast,
                  1 - std::pow(kOdds * real(rows), -2 / real(std::max<Index>(cols - 1, 1))));
}

Buffer<Index> one_per_neighbourhood(const Panels& rows, const Scored& listed, const Cholesky& m,
                                    Index wanted, double closeness, Context& context) {
  const Index batch = std::clamp(padded(wanted), Index{24}, kBlockRows), d = rows.cols();
  Buffer<Index> order = first_rows(listed.size()), chosen;
  std::sort(order.begin(), order.end(), [&](Index i, Index j) {
    return listed.scores[i] > listed.scores[j] || (listed.scores[i] == listed.scores[j] && i < j);
  });
  Panels taken = Panels::filled(wanted, d, 0);  // Whitened, and of unit length.
  for (Index first = 0; first < listed.size() && length(chosen) < wanted; first += batch) {
    const Index count = std::min(batch, listed.size() - first), earlier = length(chosen);
    Buffer<Index> places(count);
    for (Index i = 0; i < count; ++i) places[i] = listed.rows[order[first + i]];
    const Panels whitened = m.divide(rows.select(places), context);
    Buffer<double> room = squared_norms(whitened), along(padded(count)), direction(d);
    for (double& entry : room) entry *= closeness;
    Panels cosines(count, earlier);
    context.for_blocks(
        count, real(earlier * (d + 8)) / 10 + 1,
        [&](Index top, Index size) {
          kernels::active().products(whitened.data(top), size, taken.data(), earlier, d,
                                     cosines.data(top));
        },
        kernels::kTileRows);
    Buffer<double> closest = padded_vector(count);
    for (Index row = 0; row < count; row += kPanel) {
      const double* entries = cosines.data(row);
      for (Index j = 0; j < earlier; ++j, entries += kPanel) {
        for (Index i = 0; i < kPanel; ++i)
          closest[row + i] = std::max(closest[row + i], entries[i] * entries[i]);
      }
    }
    for (Index i = 0; i < count && length(chosen) < wanted; ++i) {
      if (!(closest[i] < room[i])) continue;
      const double unit = std::sqrt(closeness / room[i]);
      for (Index j = 0; j < d; ++j) taken(length(chosen), j) = direction[j] = whitened(i, j) * unit;
      chosen.push_back(places[i]);
      const Index top = i - i % kPanel;
      kernels::active().apply(whitened.data(top), count - top, d, direction.data(), &along[top]);
      for (Index j = i; j < count; ++j) closest[j] = std::max(closest[j], along[j] * along[j]);
    }
  }
  return sorted_set(std::move(chosen));
}

}  // namespace john::detail
