// The register tile that every matrix product here is made of, and loops that hand out tiles.
#pragma once

#include "kernels/simd.hpp"

namespace john::kernels::JOHN_TARGET {

template <int N>
struct Count {
  static constexpr int kValue = N;
};

// Calls body(Count<min(n, kMost)>), for n >= 1.
template <int kMost, class Body>
JOHN_INLINE void with_count(Index n, const Body& body) {
  if constexpr (kMost > 1) {
    if (n < kMost) return with_count<kMost - 1>(n, body);
  }
  body(Count<kMost>{});
}

JOHN_INLINE Index lesser(Index a, Index b) { return a < b ? a : b; }
JOHN_INLINE Index padded(Index rows) { return (rows + kPanel - 1) & ~(kPanel - 1); }

// Where row `row` starts in a matrix of panels with `cols` columns.
JOHN_INLINE Index offset(Index row, Index cols) {
  return (row & ~(kPanel - 1)) * cols + (row & (kPanel - 1));
}

// The same for kVectors consecutive vectors of rows.
template <int kVectors>
struct Strip {
  Index at[kVectors];

  JOHN_INLINE Strip(Index row, Index cols) {
    JOHN_UNROLL
    for (int i = 0; i < kVectors; ++i) at[i] = offset(row + i * kLanes, cols);
  }
};

// Calls body(Count<vectors>, row) for strips that cover rows [first, last).
template <class Body>
JOHN_INLINE void for_strips(Index first, Index last, const Body& body) {
  constexpr Index kRows = kTileVectors * kLanes;
  Index row = first;
  for (; row + kRows <= last; row += kRows) body(Count<kTileVectors>{}, row);
  if (row >= last) return;
  with_count<kTileVectors - 1>((last - row) / kLanes,
                               [&](auto vectors) JOHN_LAMBDA { body(vectors, row); });
}

// Calls body(Count<columns>, col) for blocks that cover columns [first, last).
template <class Body>
JOHN_INLINE void for_blocks(Index first, Index last, const Body& body) {
  Index col = first;
  for (; col + kTileCols <= last; col += kTileCols) body(Count<kTileCols>{}, col);
  if (col >= last) return;
  with_count<kTileCols - 1>(last - col, [&](auto columns) JOHN_LAMBDA { body(columns, col); });
}

// The same for columns [0, kLast), with no code for blocks that cannot occur.
template <int kLast, int kFirst = 0, class Body>
JOHN_INLINE void for_fixed_blocks(const Body& body) {
  if constexpr (kFirst < kLast) {
    constexpr int kCols = kLast - kFirst < kTileCols ? kLast - kFirst : kTileCols;
    body(Count<kCols>{}, kFirst);
    for_fixed_blocks<kLast, kFirst + kCols>(body);
  }
}

template <int kVectors, int kCols>
struct Tile {
  Vec entry[kVectors][kCols] = {};

  // entry(i, c) += x(i, k) y(c, k) for c >= from, where y points at a row within a panel.
  JOHN_INLINE void add_term(const double* x, const Strip<kVectors>& strip, const double* y, Index k,
                            int from = 0) {
    Vec left[kVectors];
    JOHN_UNROLL
    for (int i = 0; i < kVectors; ++i) left[i] = load(x + strip.at[i] + k * kPanel);
    JOHN_UNROLL
    for (int c = from; c < kCols; ++c) {
      const Vec right = splat(y[k * kPanel + c]);
      JOHN_UNROLL
      for (int i = 0; i < kVectors; ++i) entry[i][c] = mul_add(left[i], right, entry[i][c]);
    }
  }

  JOHN_INLINE void add_terms(const double* x, const Strip<kVectors>& strip, const double* y,
                             Index depth) {
    for (Index k = 0; k < depth; ++k) add_term(x, strip, y, k);
  }

  // Calls body(i, c, entry(i, c)), column by column.
  template <class Body>
  JOHN_INLINE void each(const Body& body) {
    JOHN_UNROLL
    for (int c = 0; c < kCols; ++c) {
      JOHN_UNROLL
      for (int i = 0; i < kVectors; ++i) body(i, c, entry[i][c]);
    }
  }
};

// high[c] + low[c] += x(k) y(c, k) for k < depth and one vector of rows.
template <int kCols>
JOHN_INLINE void add_terms_exactly(const double* x, const double* y, Index depth, Vec* high,
                                   Vec* low) {
  for (Index k = 0; k < depth; ++k) {
    const Vec left = load(x + k * kPanel);
    JOHN_UNROLL
    for (int c = 0; c < kCols; ++c) add_exactly(left, splat(y[k * kPanel + c]), high[c], low[c]);
  }
}

}  // namespace john::kernels::JOHN_TARGET
