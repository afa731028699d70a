// Matrix products, above all the information matrix B^T diag(p) B and the Hessian (B B^T)^2.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

// Calls finish(address, x) for the entries x of X Y^T in rows [first, last), and in `order`
// columns. With kLower, those above the diagonal are left out, but for a few. X and Y have `stride`
// columns, of which `depth` are used. A strip of X stays in the nearest cache, and a band of Y in
// the next.
template <bool kLower, class Finish>
JOHN_INLINE void for_product_tiles(const double* x, const double* y, Index order, Index stride,
                                   Index depth, Index first, Index last, double* out,
                                   const Finish& finish) {
  constexpr Index kBandEntries = 24576;
  const Index band = depth * order <= kBandEntries ? order : padded(kBandEntries / depth + 1);
  for (Index left = 0; left < (kLower ? last : order); left += band) {
    const Index top = kLower && left > first ? left : first;
    for_strips(top, padded(last), [&](auto vectors, Index row) JOHN_LAMBDA {
      constexpr int kVectors = decltype(vectors)::kValue;
      const Strip<kVectors> strip(row, stride), target(row, order);
      const Index right =
          lesser(left + band, kLower ? lesser(padded(row + kVectors * kLanes), order) : order);
      for_blocks(left, right, [&](auto columns, Index col) JOHN_LAMBDA {
        Tile<kVectors, decltype(columns)::kValue> tile;
        tile.add_terms(x, strip, y + offset(col, stride), depth);
        tile.each([&](int i, int c, Vec entry)
                      JOHN_LAMBDA { finish(out + target.at[i] + (col + c) * kPanel, entry); });
      });
    });
  }
}

inline void products(const double* x, Index x_rows, const double* y, Index y_rows, Index depth,
                     double* out) {
  for_product_tiles<false>(x, y, y_rows, depth, depth, 0, x_rows, out,
                           [](double* to, Vec sum) JOHN_LAMBDA { store(to, sum); });
}

inline void upper_products(const double* u, Index order, Index first, Index last, double* out) {
  const double* rest = u + first * kPanel;
  for_product_tiles<true>(rest, rest, order, order, order - first, first, last, out,
                          [](double* to, Vec sum) JOHN_LAMBDA { store(to, sum); });
}

inline void squared_products(const double* b, Index rows, Index cols, Index first, Index last,
                             double* out) {
  for_product_tiles<true>(b, b, rows, cols, cols, first, last, out,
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
                                 Index first, Index last, double* sum, double* low) {
  for_blocks(0, last, [&](auto columns, Index col) JOHN_LAMBDA {
    constexpr int kCols = decltype(columns)::kValue;
    for (Index row = col > first ? col & ~(kPanel - 1) : first; row < padded(last); row += kLanes) {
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

inline void gram(const double* b, Index rows, Index cols, const double* weights, Index first,
                 Index last, double* sum, double* low, double* scratch) {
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
      add_products_exactly(weighted, plain, cols, depth, first, last, sum, low);
    } else {
      for_product_tiles<true>(weighted, plain, cols, kGramRows, depth, first, last, sum,
                              [](double* to, Vec x) JOHN_LAMBDA { store(to, load(to) + x); });
    }
  }
}

}  // namespace john::kernels::JOHN_TARGET
