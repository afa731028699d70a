// Lists of rows with their scores, and the choice of the most useful among them.
#pragma once

#include "runtime/buffer.hpp"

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

  // The largest score, or 0 if there is none.
  double top() const;
};

// About `wanted` rows, ascending: the highest scorers, and the best of each stretch of the rows
// that score above `level`. On a grid the highest scorers all surround one peak, and the stretches
// find the others.
Buffer<Index> choose(const Scored& scored, Index wanted, double level);

}  // namespace john::detail
