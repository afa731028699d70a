// Symmetric products: the information matrix B^T diag(p) B and the Hessian (B B^T)^2.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

// Calls finish(address, x) for the entries x of X Y^T in rows [first, last) that are on or below
// the diagonal, and for a few above it. X and Y have `stride` columns, of which `depth` are used.
template <class Finish>
JOHN_INLINE void lower_products(const double* x, const double* y, Index order, Index stride,
                                Index depth, Index first, Index last, double* out,
                                const Finish& finish) {
  for_blocks(0, last, [&](auto columns, Index col) JOHN_LAMBDA {
    const Index top = col & ~(kPanel - 1);
    for_strips(first > top ? first : top, padded(last), [&](auto vectors, Index row) JOHN_LAMBDA {
      constexpr int kVectors = decltype(vectors)::kValue;
      Tile<kVectors, decltype(columns)::kValue> tile;
      tile.add_terms(x, Strip<kVectors>(row, stride), y + offset(col, stride), depth);
      const Strip<kVectors> target(row, order);
      tile.each([&](int i, int c, Vec entry)
                    JOHN_LAMBDA { finish(out + target.at[i] + (col + c) * kPanel, entry); });
    });
  });
}

inline void squared_products(const double* b, Index rows, Index cols, Index first, Index last,
                             double* out) {
  lower_products(b, b, rows, cols, cols, first, last, out,
                 [](double* to, Vec x) JOHN_LAMBDA { store(to, x * x); });
}

// Appends the rows of one panel that have weight to `plain`, and their weighted copies to
// `weighted`, as columns from `depth` on. A row without weight is overwritten by the next.
// With kShared the two are one array, whose rows carry the square roots of the weights.
template <bool kShared>
JOHN_INLINE Index append_transposed(const double* panel, Index cols, const double* weights,
                                    Index depth, double* plain, double* weighted) {
  static constexpr double kZeros[kPanel] = {};
  Index slot[kPanel];
  const Index before = depth;
  JOHN_UNROLL
  for (int i = 0; i < kPanel; ++i) {
    slot[i] = depth * kPanel;
    depth += weights[i] != 0 ? 1 : 0;
  }
  if (depth == before) return depth;
  double scale[kPanel];
  JOHN_UNROLL
  for (int i = 0; i < kPanel; ++i) scale[i] = kShared ? __builtin_sqrt(weights[i]) : weights[i];
  for (Index col = 0; col < padded(cols); col += kLanes) {
    const double* column[kLanes];
    JOHN_UNROLL
    for (int c = 0; c < kLanes; ++c) {
      column[c] = col + c < cols ? panel + (col + c) * kPanel : kZeros;
    }
    Vec row[kPanel];
    load_transposed(column, 0, row);
    load_transposed(column, 4, row + 4);
    const Index at = offset(col, kGramRows);
    JOHN_UNROLL
    for (int i = 0; i < kPanel; ++i) {
      if constexpr (!kShared) store(plain + at + slot[i], row[i]);
      store(weighted + at + slot[i], row[i] * scale[i]);
    }
  }
  return depth;
}

inline void add_products_exactly(const double* x, const double* y, Index order, Index depth,
                                 double* sum, double* low) {
  for_blocks(0, order, [&](auto columns, Index col) JOHN_LAMBDA {
    constexpr int kCols = decltype(columns)::kValue;
    for (Index row = col & ~(kPanel - 1); row < padded(order); row += kLanes) {
      const Index at = offset(row, order) + col * kPanel;
      Vec sums[kCols], errors[kCols];
      JOHN_UNROLL
      for (int c = 0; c < kCols; ++c) {
        sums[c] = load(sum + at + c * kPanel);
        errors[c] = load(low + at + c * kPanel);
      }
      add_terms_exactly<kCols>(x + offset(row, kGramRows), y + offset(col, kGramRows), depth, sums,
                               errors);
      JOHN_UNROLL
      for (int c = 0; c < kCols; ++c) {
        store(sum + at + c * kPanel, sums[c]);
        store(low + at + c * kPanel, errors[c]);
      }
    }
  });
}

inline void gram(const double* b, Index rows, Index cols, const double* weights, double* sum,
                 double* low, double* scratch) {
  double* plain = scratch;
  int negative = 0;
  for (Index row = 0; row < rows; ++row) negative |= weights[row] < 0 ? 1 : 0;
  const bool shared = low == nullptr && negative == 0;
  double* weighted = shared ? plain : scratch + padded(cols) * kGramRows;
  for (Index row = 0; row < rows;) {
    Index depth = 0;
    for (; row < rows && depth + kPanel <= kGramRows; row += kPanel) {
      const double* panel = b + row * cols;
      depth = shared ? append_transposed<true>(panel, cols, weights + row, depth, plain, weighted)
                     : append_transposed<false>(panel, cols, weights + row, depth, plain, weighted);
    }
    if (low != nullptr) {
      add_products_exactly(weighted, plain, cols, depth, sum, low);
    } else {
      lower_products(weighted, plain, cols, kGramRows, depth, 0, cols, sum,
                     [](double* to, Vec x) JOHN_LAMBDA { store(to, load(to) + x); });
    }
  }
}

}  // namespace john::kernels::JOHN_TARGET
