// Lists of rows with their scores, and the choice of the most useful among them.
#pragma once

#include "problem/sparse_weights.hpp"

namespace john::detail {

// `rows` ascend.
struct Scored {
  Buffer<Index> rows;
  Buffer<double> scores;

  Index size() const { return length(rows); }

  // The entries that keep(i, row, score) fills in and returns true for, of i < count.
  template <class Keep>
  static Scored filtered(Index count, const Keep& keep) {
    Scored kept{Buffer<Index>(count), Buffer<double>(count)};
    Index size = 0;
    for (Index i = 0; i < count; ++i) size += keep(i, kept.rows[size], kept.scores[size]) ? 1 : 0;
    kept.rows.resize(size);
    kept.scores.resize(size);
    return kept;
  }

  Scored at_least(double floor) const {
    return filtered(size(), [&](Index i, Index& row, double& score) {
      row = rows[i];
      score = scores[i];
      return score >= floor;
    });
  }

  // The largest score, or 0 if there is none.
  double top() const;
};

// A threshold is estimated from a sample that has about this many rows above it.
constexpr Index kSampledLeaders = 32;

// The `wanted` highest scorers, ascending, of more than that. Ties go to the earlier row.
Buffer<Index> highest(const Scored& scored, Index wanted);

// Those, and the best of each stretch of the list: on a grid the highest scorers all surround one
// peak, and the stretches find the others. ends_stretch(i) is called for each place in turn.
template <class Ends>
Buffer<Index> leaders_of(const Scored& scored, Index wanted, Ends ends_stretch) {
  Buffer<Index> bests;
  bests.reserve(wanted);
  for (Index i = 0, best = 0; i < scored.size(); ++i) {
    best = scored.scores[i] > scored.scores[best] ? i : best;
    if (ends_stretch(i)) bests.push_back(scored.rows[std::exchange(best, i + 1)]);
  }
  return merged(highest(scored, wanted), bests);
}

// About `wanted` leaders, from stretches that hold equally many rows above `level`.
Buffer<Index> choose(const Scored& scored, Index wanted, double level);

}  // namespace john::detail
