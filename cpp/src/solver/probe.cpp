// What each chunk does: score its rows, and keep the worst.
#include "certify/targets.hpp"
#include "runtime/numeric.hpp"
#include "solver/coreset.hpp"

namespace john {
namespace {

using namespace detail;

// The stretches are fixed parts of the whole input, so that the leaders are the same however the
// rows were grouped into chunks.
Index stretch_rows(const Probe& probe) { return probe.total_rows / (probe.keep / 4 + 1) + 1; }

// Drops all but the leaders, and raises `rest` to the others' scores. Returns their former places.
Buffer<Index> keep_leaders(const Probe& probe, Selection& found) {
  const Index count = length(found.rows), width = stretch_rows(probe);
  if (count <= probe.keep) return first_rows(count);
  const Scored all{first_rows(count), {found.scores.begin(), found.scores.end()}};
  Buffer<Index> places = leaders_of(all, probe.keep, [&](Index i) {
    return i + 1 == count || found.rows[i + 1] / width != found.rows[i] / width;
  });
  for (Index i = 0, k = 0; i < count; ++i) {
    if (k < length(places) && places[k] == i) {
      found.rows[k] = found.rows[i];
      found.scores[k++] = found.scores[i];
    } else {
      found.rest = std::max(found.rest, found.scores[i]);
    }
  }
  found.rows.resize(places.size());
  found.scores.resize(places.size());
  return places;
}

// Scores blocks of one chunk.
class Scanner {
 public:
  // `weights` is null, or has one entry per row.
  Scanner(const Probe& probe, const MatrixView& chunk, const double* weights)
      : probe_(probe),
        stored_(chunk),
        all_(probe.shift.empty() ? stored_.weighted(weights)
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
    if (!probe_.correction.empty() || !probe_.dual.empty()) refine(rows, range, scores, context);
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
      const std::vector<double> row = entries({range.first + i}, context);
      for (Index j = 0; j < length(row); ++j) require_finite(row[j], first + range.first + i, j);
    }
    return scores;
  }

  std::vector<double> entries(const Buffer<Index>& rows, Context& context) const {
    return stored_.gather(listed(rows), context).row_major();
  }

  std::vector<double> moments(Context& context) const {
    return moments_of(stored_.restricted(independent_), Basis(factor_, context),
                      1 / real(probe_.total_rows), probe_.sums_exactly, context);
  }

 private:
  void refine(const Rows& rows, RowRange range, Buffer<double>& scores, Context& context) const {
    Buffer<Index> contenders;
    for (Index i = 0; i < range.count; ++i) {
      if (scores[i] >= probe_.contending) contenders.push_back(range.first + i);
    }
    if (contenders.empty()) return;
    const auto matrix = [&](const std::vector<double>& entries) {
      return Panels::from_row_major(entries.data(), length(entries) / probe_.rank, probe_.rank);
    };
    Buffer<double> exact(contenders.size());
    if (probe_.dual.empty()) {
      score_exactly(rows, listed(contenders), factor_, matrix(probe_.correction), exact.data(),
                    context);
    } else {
      const SharpScores sharp{matrix(probe_.sharp_factor), matrix(probe_.dual), probe_.sharp_error,
                              probe_.sharp_tolerance};
      exact = sharp.of(rows, listed(contenders), context);
    }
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
  constexpr Index kBlock = 1024 * kBlockRows;  // Its scores are all that is held per row.
  const Index height = chunk.matrix.rows();
  const std::vector<double>& weights = chunk.variance_weights;
  Selection found;
  if (height == 0) return found;
  Context context(resources);
  require_one_weight_per_row(length(weights), height);
  for (Index i = 0; i < length(weights); ++i) require_weight(weights[i], first + i);
  const Scanner scanner(probe, chunk.matrix, weights.empty() ? nullptr : weights.data());
  if (probe.sums_moments) {
    found.moments = scanner.moments(context);
    return found;
  }

  // A row that is neither above the cut nor the best of its stretch so far can never be kept.
  const Index width = stretch_rows(probe);
  double cut = -1, best = -1;
  for (Index top = 0, stretch_end = 0; top < height; top += kBlock) {
    const Index count = std::min(kBlock, height - top);
    const Buffer<double> scores =
        scanner.score({nullptr, top, count}, first, found.farthest, context);
    for (Index i = 0; i < count; ++i) {
      const Index row = first + top + i;
      if (row >= stretch_end) {
        stretch_end = (row / width + 1) * width;
        best = -1;
      }
      if (scores[i] <= std::min(cut, best)) {
        found.rest = std::max(found.rest, scores[i]);
        continue;
      }
      best = std::max(best, scores[i]);
      found.rows.push_back(row);
      found.scores.push_back(scores[i]);
      if (length(found.rows) <= 3 * probe.keep) continue;
      keep_leaders(probe, found);
      std::vector<double> order = found.scores;
      std::nth_element(order.begin(), order.end() - probe.keep, order.end());
      cut = order.end()[-probe.keep];
    }
  }
  keep_leaders(probe, found);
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
  Selection both{{}, {}, {}, std::max(a.rest, b.rest), std::max(a.farthest, b.farthest)};
  both.moments = a.moments;
  add_moments(both.moments, b.moments);
  Buffer<std::pair<const Selection*, Index>> origins(count);
  for (Index k = 0, i = 0, j = 0; k < count; ++k) {
    const bool from_a = j == length(b.rows) || (i < length(a.rows) && a.rows[i] < b.rows[j]);
    const Selection& source = from_a ? a : b;
    const Index place = from_a ? i++ : j++;
    both.rows.push_back(source.rows[place]);
    both.scores.push_back(source.scores[place]);
    origins[k] = {&source, place};
  }
  for (const Index k : keep_leaders(probe, both)) {
    const auto [source, place] = origins[k];
    const double* entries = &source->entries[place * cols];
    both.entries.insert(both.entries.end(), entries, entries + cols);
    if (source->variance_weights.empty()) continue;
    both.variance_weights.push_back(source->variance_weights[place]);
  }
  return both;
}

}  // namespace john
