// The Cholesky factorisation, and solves with its factor.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

// Solves columns [first, last) of one strip of X L^T = B. `x` may be `b`; `scores` may be null.
template <int kVectors>
JOHN_INLINE void divide_strip(const double* b, double* x, Index row, Triangle l, Index first,
                              Index last, double* scores) {
  const Strip<kVectors> strip(row, l.order);
  Vec squares[kVectors] = {};
  for_blocks(first, last, [&](auto columns, Index col) JOHN_LAMBDA {
    constexpr int kCols = decltype(columns)::kValue;
    const double* y = l.lower + offset(col, l.order);
    Tile<kVectors, kCols> known;
    known.add_terms(x, strip, y, col);
    known.each([&](int i, int c, Vec sum) JOHN_LAMBDA {
      const Index at = strip.at[i] + (col + c) * kPanel;
      const Vec solved = (load(b + at) - sum) * l.reciprocal[col + c];
      store(x + at, solved);
      squares[i] = mul_add(solved, solved, squares[i]);
      JOHN_UNROLL
      for (int later = c + 1; later < kCols; ++later) {
        Vec& pending = known.entry[i][later];
        pending = mul_add(solved, splat(y[(col + c) * kPanel + later]), pending);
      }
    });
  });
  if (scores == nullptr) return;
  JOHN_UNROLL
  for (int i = 0; i < kVectors; ++i) store(scores + row + i * kLanes, squares[i]);
}

__attribute__((noinline)) inline void divide_rows(const double* b, double* x, Index rows,
                                                  Triangle l, Index first, Index last,
                                                  double* scores) {
  for_strips(0, rows, [&](auto vectors, Index row) JOHN_LAMBDA {
    divide_strip<decltype(vectors)::kValue>(b, x, row, l, first, last, scores);
  });
}

inline void divide(const double* b, Index rows, Triangle l, double* scores, double* out,
                   double* scratch) {
  for (Index row = 0; row < rows; row += kTileRows) {
    divide_rows(b + row * l.order, out != nullptr ? out + row * l.order : scratch,
                lesser(kTileRows, padded(rows) - row), l, 0, l.order, scores + row);
  }
}

// Factorises the diagonal block of the panel that starts at `row`, given the columns before it.
inline bool factor_diagonal(double* panel, Index row, Index size, double* reciprocal) {
  double* block = panel + row * kPanel;
  for_blocks(0, row > 0 ? size : 0, [&](auto columns, Index col) JOHN_LAMBDA {
    for (Index lane = 0; lane < kPanel; lane += kLanes) {
      Tile<1, decltype(columns)::kValue> known;
      known.add_terms(panel, Strip<1>(lane, 0), panel + col, row);
      known.each([&](int, int c, Vec sum) JOHN_LAMBDA {
        double* entry = block + (col + c) * kPanel + lane;
        store(entry, load(entry) - sum);
      });
    }
  });
  static constexpr double kNumbers[kPanel] = {0, 1, 2, 3, 4, 5, 6, 7};
  for (Index c = 0; c < size; ++c) {
    double* column = block + c * kPanel;
    const double pivot = column[c];
    if (!(pivot > 0 && pivot <= __DBL_MAX__)) return false;
    // The next pivot waits for this division alone, and not for the square root.
    const double inverse = 1 / pivot;
    for (Index later = c + 1; later < size; ++later) {
      const Vec multiple = splat(-column[later] * inverse);
      JOHN_UNROLL
      for (int i = 0; i < kPanel; i += kLanes) {
        double* entry = block + later * kPanel + i;
        store(entry, mul_add(load(column + i), multiple, load(entry)));
      }
    }
    reciprocal[c] = __builtin_sqrt(pivot) * inverse;
    JOHN_UNROLL
    for (int i = 0; i < kPanel; i += kLanes) {
      const auto below = load(kNumbers + i) >= splat(static_cast<double>(c));
      store(column + i, below ? load(column + i) * reciprocal[c] : Vec{});
    }
  }
  return true;
}

// A band of L serves every strip of the rows before the next is read.
inline void divide_columns(double* b, Index rows, Triangle l, Index first, Index last) {
  for (Index col = first; col < last; col += kTileRows) {
    divide_rows(b, b, padded(rows), l, col, lesser(col + kTileRows, last), nullptr);
  }
}

inline bool cholesky(double* a, double* reciprocal, Index order, Index first, Index last) {
  const Triangle l{a, reciprocal, order};
  for (Index row = first; row < last; row += kPanel) {
    double* panel = a + row * order;
    if (!factor_diagonal(panel, row, lesser(kPanel, order - row), reciprocal + row)) return false;
    if (row + kPanel >= last) break;
    double* below = panel + kPanel * order;
    divide_rows(below, below, padded(last) - row - kPanel, l, row, row + kPanel, nullptr);
  }
  return true;
}

inline void forward(Triangle l, Index first, double* x) {
  first &= ~(kPanel - 1);
  for (Index row = first; row < l.order; row += kPanel) {
    const double* panel = l.lower + row * l.order;
    for (Index lane = 0; lane < kPanel; lane += kLanes) {
      Vec sum[4] = {};
      for (Index k = first; k < row; k += 4) {
        JOHN_UNROLL
        for (int c = 0; c < 4; ++c) {
          sum[c] = mul_add(load(panel + (k + c) * kPanel + lane), splat(x[k + c]), sum[c]);
        }
      }
      store(x + row + lane, load(x + row + lane) - ((sum[0] + sum[1]) + (sum[2] + sum[3])));
    }
    with_count<kPanel>(l.order - row, [&](auto size) JOHN_LAMBDA {
      constexpr int kSize = decltype(size)::kValue;
      double solved[kSize];
      JOHN_UNROLL
      for (int i = 0; i < kSize; ++i) {
        double rest = x[row + i];
        JOHN_UNROLL
        for (int c = 0; c < i; ++c) rest -= panel[(row + c) * kPanel + i] * solved[c];
        x[row + i] = solved[i] = rest * l.reciprocal[row + i];
      }
    });
  }
}

inline void backward(Triangle l, double* x) {
  for (Index col = padded(l.order) - kPanel; col >= 0; col -= kPanel) {
    with_count<kPanel>(l.order - col, [&](auto size) JOHN_LAMBDA {
      constexpr int kSize = decltype(size)::kValue;
      Vec sum[kSize] = {};
      for (Index row = col + kPanel; row < l.order; row += kLanes) {
        const double* entries = l.lower + offset(row, l.order) + col * kPanel;
        const Vec known = load(x + row);
        JOHN_UNROLL
        for (int c = 0; c < kSize; ++c) sum[c] = mul_add(load(entries + c * kPanel), known, sum[c]);
      }
      const double* block = l.lower + col * l.order + col * kPanel;
      double solved[kSize];
      JOHN_UNROLL
      for (int c = kSize - 1; c >= 0; --c) {
        double rest = x[col + c] - total(sum[c]);
        JOHN_UNROLL
        for (int i = kSize - 1; i > c; --i) rest -= block[c * kPanel + i] * solved[i];
        x[col + c] = solved[c] = rest * l.reciprocal[col + c];
      }
    });
  }
}

}  // namespace john::kernels::JOHN_TARGET
