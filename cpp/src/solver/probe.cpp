// What each chunk does: score its rows, and keep the worst.
#include "solver/probe.hpp"

#include <numeric>

#include "designs/candidates.hpp"
#include "runtime/numeric.hpp"

namespace john {
namespace {

using namespace detail;

// Rows are kept for being among the highest, or the highest of their stretch of the whole input.
// On a grid, the former all surround one peak.
Index stretch_of(const Probe& probe, Index row) {
  const Index stretches = probe.keep / 4 + 1;
  return row / (probe.total_rows / stretches + 1);
}

// The places worth keeping in a list whose rows ascend. Raises `rest` to the others' scores.
// Ties go to the earlier row, so the choice is the same however the rows were grouped.
Buffer<Index> worth_keeping(const Probe& probe, const Index* rows, const double* scores,
                            Index count, double& rest, double* cut = nullptr) {
  Buffer<Index> places = first_rows(count);
  if (count <= probe.keep) return places;
  const auto before = [&](Index p, Index q) {
    return scores[p] > scores[q] || (scores[p] == scores[q] && p < q);
  };
  std::nth_element(places.begin(), places.begin() + probe.keep - 1, places.end(), before);
  const Index last = places[probe.keep - 1];
  if (cut != nullptr) *cut = scores[last];
  places.clear();
  for (Index first = 0, end = 0; first < count; first = end) {
    const Index stretch = stretch_of(probe, rows[first]);
    Index best = first;
    for (; end < count && stretch_of(probe, rows[end]) == stretch; ++end) {
      if (before(end, best)) best = end;
    }
    for (Index i = first; i < end; ++i) {
      if (i == best || !before(last, i)) {
        places.push_back(i);
      } else {
        rest = std::max(rest, scores[i]);
      }
    }
  }
  return places;
}

// Scores blocks of one chunk.
class Scanner {
 public:
  // `scales` is null, or has one entry per row.
  Scanner(const Probe& probe, const MatrixView& chunk, const double* scales)
      : probe_(probe),
        stored_(chunk),
        all_(probe.shift.empty() ? stored_.scaled(scales)
                                 : stored_.shifted(probe.shift.data()).lifted()),
        order_(probe.order.begin(), probe.order.end()),
        independent_(order_.begin(), order_.begin() + probe.rank),
        factor_(Panels::from_row_major(probe.factor.data(), probe.rank, probe.rank)) {
    if (all_.cols() != length(order_))
      throw InputError("the chunks differ in their number of columns");
  }

  Buffer<double> score(RowRange range, Index first, double& farthest, Context& context) const {
    const bool whole = std::is_sorted(order_.begin(), order_.end()) && probe_.rank == all_.cols();
    const Rows rows = whole ? all_ : all_.restricted(independent_);
    Buffer<double> scores =
        probe_.rank > 0 ? rows.score(range, factor_, context) : padded_vector(range.count);
    if (!probe_.correction.empty()) refine(rows, range, scores, context);
    if (probe_.rank < all_.cols()) {
      const Panels residual =
          Panels::from_row_major(probe_.residual.data(), all_.cols(), all_.cols());
      const Buffer<double> off = all_.restricted(order_).score(range, residual, context);
      for (Index i = 0; i < range.count; ++i) {
        if (!(off[i] <= 1)) scores[i] = kInfinity;
        farthest = std::max(farthest, std::isnan(off[i]) ? kInfinity : std::sqrt(off[i]));
      }
    }
    for (Index i = 0; i < range.count; ++i) {
      if (scores[i] < kInfinity) continue;
      scores[i] = kInfinity;
      require_finite_row(entries({range.first + i}, context).data(), stored_.cols(),
                         first + range.first + i);
    }
    return scores;
  }

  std::vector<double> entries(const Buffer<Index>& rows, Context& context) const {
    return stored_.gather(listed(rows), context).row_major();
  }

 private:
  void refine(const Rows& rows, RowRange range, Buffer<double>& scores, Context& context) const {
    Buffer<Index> contenders;
    for (Index i = 0; i < range.count; ++i) {
      if (scores[i] >= probe_.contending) contenders.push_back(range.first + i);
    }
    Buffer<double> exact(contenders.size());
    const Panels correction =
        Panels::from_row_major(probe_.correction.data(), probe_.rank, probe_.rank);
    score_exactly(rows, listed(contenders), factor_, correction, exact.data(), context);
    for (Index k = 0; k < length(contenders); ++k) scores[contenders[k] - range.first] = exact[k];
  }

  const Probe& probe_;
  Rows stored_;
  Rows all_;
  Buffer<Index> order_;
  Buffer<Index> independent_;
  Panels factor_;
};

}  // namespace

void detail::require_finite_row(const double* entries, Index cols, Index row) {
  for (Index col = 0; col < cols; ++col) {
    if (!std::isfinite(entries[col])) throw_not_finite(entries[col], row, col);
  }
}

Probe detail::make_probe(const Rows& held, const Span& span, const Basis& basis, double allowance,
                         Index total_rows) {
  Probe probe;
  for (Index j = 1; held.is_lifted() && j < held.cols(); ++j) probe.shift.push_back(held.shift(j));
  const Buffer<Index> order = span.order();
  probe.order.assign(order.begin(), order.end());
  probe.factor = basis.factor().row_major();
  if (!span.dependent.empty()) probe.residual = span.residual(allowance).row_major();
  probe.rank = span.rank();
  // Many times a typical support, and enough that the rest can usually be cleared without a pass.
  const double d = real(length(order));
  probe.keep = static_cast<Index>(8192 + 16 * d * std::sqrt(d));
  probe.total_rows = total_rows;
  return probe;
}

Selection scan_chunk(const Probe& probe, const MatrixView& chunk, Index first,
                     const Resources& resources) {
  return scan_candidates(probe, {chunk}, first, resources);
}

Selection scan_candidates(const Probe& probe, const Model& chunk, Index first,
                          const Resources& resources) {
  constexpr Index kBlock = Index{192} * 1024;
  const Index height = chunk.matrix.rows();
  const std::vector<double>& weights = chunk.variance_weights;
  Selection found;
  if (height == 0) return found;
  Context context(resources);
  const Buffer<double> scales = variance_scales(weights, height, first);
  const Scanner scanner(probe, chunk.matrix, scales.empty() ? nullptr : scales.data());
  const auto prune = [&](double* cut) {
    const Buffer<Index> places = worth_keeping(probe, found.rows.data(), found.scores.data(),
                                               length(found.rows), found.rest, cut);
    for (Index k = 0; k < length(places); ++k) {
      found.rows[k] = found.rows[places[k]];
      found.scores[k] = found.scores[places[k]];
    }
    found.rows.resize(places.size());
    found.scores.resize(places.size());
  };

  // A row that is neither above the cut nor the best of its stretch so far can never be kept.
  const Index stretch_rows = probe.total_rows / (probe.keep / 4 + 1) + 1;
  double cut = -1, best = -1;
  for (Index top = 0, stretch_end = 0; top < height; top += kBlock) {
    const Index count = std::min(kBlock, height - top);
    const Buffer<double> scores =
        scanner.score({nullptr, top, count}, first, found.farthest, context);
    for (Index i = 0; i < count; ++i) {
      const Index row = first + top + i;
      if (row >= stretch_end) {
        stretch_end = (stretch_of(probe, row) + 1) * stretch_rows;
        best = -1;
      }
      if (scores[i] <= std::min(cut, best)) {
        found.rest = std::max(found.rest, scores[i]);
        continue;
      }
      best = std::max(best, scores[i]);
      found.rows.push_back(row);
      found.scores.push_back(scores[i]);
      if (length(found.rows) > 3 * probe.keep) prune(&cut);
    }
  }
  prune(nullptr);
  Buffer<Index> own(found.rows.begin(), found.rows.end());
  for (Index& row : own) row -= first;
  found.entries = scanner.entries(own, context);
  for (Index k = 0; k < length(own) && !weights.empty(); ++k) {
    found.variance_weights.push_back(weights[own[k]]);
  }
  return found;
}

Selection merge(const Probe& probe, const Selection& a, const Selection& b) {
  const Index cols = length(probe.order) - (probe.shift.empty() ? 0 : 1);
  const Index count = length(a.rows) + length(b.rows);
  Buffer<Index> rows(count);
  Buffer<double> scores(count);
  Buffer<std::pair<const Selection*, Index>> origins(count);
  for (Index k = 0, i = 0, j = 0; k < count; ++k) {
    const bool from_a = j == length(b.rows) || (i < length(a.rows) && a.rows[i] < b.rows[j]);
    const Selection& source = from_a ? a : b;
    const Index place = from_a ? i++ : j++;
    rows[k] = source.rows[place];
    scores[k] = source.scores[place];
    origins[k] = {&source, place};
  }
  Selection both{{}, {}, {}, std::max(a.rest, b.rest), std::max(a.farthest, b.farthest)};
  for (const Index k : worth_keeping(probe, rows.data(), scores.data(), count, both.rest)) {
    both.rows.push_back(rows[k]);
    both.scores.push_back(scores[k]);
    const auto [source, place] = origins[k];
    const double* entries = &source->entries[place * cols];
    both.entries.insert(both.entries.end(), entries, entries + cols);
    if (source->variance_weights.empty()) continue;
    both.variance_weights.push_back(source->variance_weights[place]);
  }
  return both;
}

}  // namespace john
