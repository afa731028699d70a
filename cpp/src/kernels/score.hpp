// The score pass: transpose a tile of rows, multiply by a triangular factor, sum the squares.
#pragma once

#include "kernels/by_rows.hpp"

namespace john::kernels::JOHN_TARGET {

// Fetches a later tile, a few cache lines per column, while this one is multiplied. Spread through
// the arithmetic, the fetches overlap with it. The address may pass the input's end, harmlessly.
struct Lookahead {
  std::uintptr_t address = 0;
  std::uintptr_t step = 0;

  JOHN_INLINE void fetch(Index col, Index rows = kTileRows) const {
    JOHN_UNROLL
    for (std::uintptr_t line = 0; line < static_cast<std::uintptr_t>(rows / 8); ++line) {
      const std::uintptr_t target = address + static_cast<std::uintptr_t>(col) * step + 64 * line;
      __builtin_prefetch(reinterpret_cast<const void*>(target), 0, 2);  // NOLINT(*-int-to-ptr)
    }
  }
};

JOHN_INLINE Lookahead look_ahead(const RowSource& source, RowRange range, Index from,
                                 const double* idle, Index rows = kTileRows) {
  const Index size = source.single ? 4 : 8;
  const auto start = reinterpret_cast<std::uintptr_t>(source.data);
  const Index next = range.first + from + rows;
  if (range.index == nullptr && source.col_stride == 1 && source.row_stride == source.stored_cols) {
    return {start + static_cast<std::uintptr_t>(next * source.row_stride * size + kBytesAhead),
            static_cast<std::uintptr_t>(rows * size)};
  }
  if (range.index == nullptr && source.row_stride == 1) {
    return {start + static_cast<std::uintptr_t>((next + 2 * rows) * size),
            static_cast<std::uintptr_t>(source.col_stride * size)};
  }
  return {reinterpret_cast<std::uintptr_t>(idle), 0};
}

// With four lanes, transposing costs more than the zeros that `forms` multiplies by, beyond the
// widths that are fixed below. The squares are then summed in its order here too, so that a score
// has the same bits in any layout.
constexpr bool kScoresByRows = kLanes == 4;
constexpr int kWidestFixed = 12, kSquareSums = kScoresByRows ? 4 : 1;

// Multiplies one strip of B by T^T. Either output may be null. kFixedCols is 0 or `cols`.
template <int kVectors, int kFixedCols = 0>
JOHN_INLINE void multiply_strip(const double* b, Index row, Index cols, const double* factor,
                                double* scores, double* out, Lookahead ahead, Index skipped = 0) {
  const Strip<kVectors> strip(row, cols);
  Vec squares[kVectors][kSquareSums] = {};
  const auto multiply_block = [&](auto columns, Index col) JOHN_LAMBDA {
    constexpr int kCols = decltype(columns)::kValue;
    const double* y = factor + offset(col, cols);
    Tile<kVectors, kCols> tile;
    tile.add_terms(b, strip, y, col);
    JOHN_UNROLL
    for (int c = 0; c < kCols; ++c) {
      if (row == 0) ahead.fetch(col + c);
      tile.add_term(b, strip, y, col + c, c);
    }
    tile.each([&](int i, int c, Vec x) JOHN_LAMBDA {
      squares[i][c % kSquareSums] = mul_add(x, x, squares[i][c % kSquareSums]);
    });
    if (out == nullptr) return;
    tile.each([&](int i, int c, Vec x)
                  JOHN_LAMBDA { store(out + strip.at[i] + (col + c) * kPanel, x); });
  };
  if constexpr (kFixedCols > 0) {
    for_fixed_blocks<kFixedCols>(multiply_block);
  } else {
    for (Index col = 0; row == 0 && col < skipped; ++col) ahead.fetch(col);
    for_blocks(skipped, cols, multiply_block);
  }
  if (scores == nullptr) return;
  JOHN_UNROLL
  for (int i = 0; i < kVectors; ++i) {
    Vec* sums = squares[i];
    if constexpr (kScoresByRows) sums[0] = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    store(scores + row + i * kLanes, sums[0]);
  }
}

// The rows of T, in whole panels, that are zero.
JOHN_INLINE Index zero_rows(const double* factor, Index cols) {
  Index rows = 0;
  while (rows + kPanel <= cols && factor[rows * cols + (rows + kPanel) * kPanel - 1] == 0)
    rows += kPanel;
  return rows;
}

__attribute__((noinline)) inline void multiply_rows(const double* b, Index rows, Index cols,
                                                    const double* factor, double* scores,
                                                    double* out, Lookahead ahead) {
  const Index skipped = out == nullptr ? zero_rows(factor, cols) : 0;
  for_strips(0, rows, [&](auto vectors, Index row) JOHN_LAMBDA {
    multiply_strip<decltype(vectors)::kValue>(b, row, cols, factor, scores, out, ahead, skipped);
  });
}

inline void multiply(const double* b, Index rows, Index cols, const double* factor, double* scores,
                     double* out) {
  multiply_rows(b, padded(rows), cols, factor, scores, out,
                {reinterpret_cast<std::uintptr_t>(factor), 0});
}

// The whole tiles of consecutive rows that are stored one after the other.
// Short rows take so few cycles that the general loop's tests would dominate, so for kFixedCols > 0
// the width is known here and a tile stays in registers. Returns the number of rows done.
template <class T, int kFixedCols, bool kShifted, bool kLifted>
__attribute__((noinline)) Index score_packed(const RowSource& source, RowRange range,
                                             const double* factor, double* scores,
                                             double* scratch) {
  const Index cols = kFixedCols > 0 ? kFixedCols : source.cols;
  const Index stored = kLifted ? cols - 1 : cols;
  const T* data = static_cast<const T*>(source.data) + range.first * stored;
  const double* shift = source.shift;
  const double* scales =
      !kShifted && source.row_scale != nullptr ? source.row_scale + range.first : nullptr;
  const bool squared = source.squared_scale;
  alignas(64) double fixed[kTileRows * (kFixedCols > 0 ? kFixedCols : 1)];
  double* tile = kFixedCols > 0 ? fixed : scratch;
  Lookahead ahead = look_ahead(source, range, 0, factor);
  const Index skipped = zero_rows(factor, cols);
  Index from = 0;
  for (; from + kTileRows <= range.count; from += kTileRows) {
    JOHN_UNROLL
    for (Index top = 0; top < kTileRows; top += kPanel) {
      const T* row[kPanel];
      JOHN_UNROLL
      for (int i = 0; i < kPanel; ++i) row[i] = data + (from + top + i) * stored;
      double* panel = tile + top * cols;
      for (Index i = 0; kLifted && i < kPanel; i += kLanes) store(panel + i, splat(1));
      copy_panel(row, stored, 1, panel + (cols - stored) * kPanel, kShifted ? shift : nullptr);
      for (Index i = 0; scales != nullptr && i < kPanel; i += kLanes) {
        const Vec given = load(scales + from + top + i), scale = squared ? root(given) : given;
        for (Index k = i; k < cols * kPanel; k += kPanel) store(panel + k, load(panel + k) * scale);
      }
    }
    for (Index row = 0; row < kTileRows; row += kTileVectors * kLanes) {
      multiply_strip<kTileVectors, kFixedCols>(tile, row, cols, factor, scores + from, nullptr,
                                               ahead, skipped);
    }
    ahead.address += ahead.step * static_cast<std::uintptr_t>(stored);
  }
  return from;
}

// Each fixed width takes about a second to compile, so only the common ones have their own.
template <class T, int kWidest, bool kShifted, bool kLifted>
JOHN_INLINE Index score_any_width(const RowSource& source, RowRange range, const double* factor,
                                  double* scores, double* scratch) {
  Index done = 0;
  with_count<kWidest + 1>(source.cols, [&](auto width) JOHN_LAMBDA {
    constexpr int kWidth = decltype(width)::kValue;
    constexpr int kFixed = kWidth <= kWidest && kWidth > (kLifted    ? 2
                                                          : kShifted ? 1
                                                                     : 0)
                               ? kWidth
                               : 0;
    done = score_packed<T, kFixed, kShifted, kLifted>(source, range, factor, scores, scratch);
  });
  return done;
}

inline void score(const RowSource& source, RowRange range, const double* factor, double* scores,
                  double* out, double* scratch) {
  const RowSource local = source;  // A copy, which no store can alias.
  const Index cols = local.cols;
  double* staging = scratch + kTileRows * cols;
  if constexpr (kScoresByRows) {
    if (out == nullptr && cols > kWidestFixed && local.col_stride == 1 &&
        local.columns == nullptr) {
      const Lower<double> t{factor, cols, 0, zero_rows(factor, cols)};
      return local.single ? score_by_rows<float>(local, range, t, scores, scratch)
                          : score_by_rows<double>(local, range, t, scores, scratch);
    }
  }
  Index from = 0;
  if (out == nullptr && range.index == nullptr && local.col_stride == 1 &&
      local.row_stride == local.stored_cols && (local.shift != nullptr || !local.lift) &&
      (local.row_scale == nullptr || local.shift == nullptr) && local.columns == nullptr) {
    if (local.lift) {
      from = local.single
                 ? score_any_width<float, 4, true, true>(local, range, factor, scores, scratch)
                 : score_any_width<double, 5, true, true>(local, range, factor, scores, scratch);
    } else if (local.shift != nullptr) {
      from = local.single
                 ? score_any_width<float, 3, true, false>(local, range, factor, scores, scratch)
                 : score_any_width<double, 4, true, false>(local, range, factor, scores, scratch);
    } else {
      from = local.single
                 ? score_any_width<float, 4, false, false>(local, range, factor, scores, scratch)
                 : score_any_width<double, kWidestFixed, false, false>(local, range, factor, scores,
                                                                       scratch);
    }
  }
  for (; from < range.count; from += kTileRows) {
    const Index rows = padded(lesser(kTileRows, range.count - from));
    for (Index row = 0; row < rows; row += kPanel) {
      pack_panel<false>(local, range, from + row, scratch + row * cols, nullptr, staging);
    }
    multiply_rows(scratch, rows, cols, factor, scores + from,
                  out == nullptr ? nullptr : out + from * cols,
                  look_ahead(local, range, from, factor));
  }
}

inline void summarise(const double* scores, Index groups, float* rounded, float* maxima) {
  const Vec limit = splat(__FLT_MAX__), infinity = splat(__builtin_inf());
  for (Index group = 0; group < groups; ++group) {
    Vec top{};
    JOHN_UNROLL
    for (Index i = group * kSummaryRows; i < (group + 1) * kSummaryRows; i += kLanes) {
      const Vec score = load(scores + i);
      const Vec ordered = score <= limit ? score : infinity;
      const Floats narrow = __builtin_convertvector(ordered, Floats);
      __builtin_memcpy(rounded + i, &narrow, sizeof narrow);
      top = larger(top, ordered);
    }
    maxima[group] = static_cast<float>(greatest(top));
  }
}

inline void square_roots(double* x, Index count) {
  for (Index i = 0; i < count; i += kLanes) store(x + i, root(load(x + i)));
}

inline std::uint64_t at_least(const float* group, float cut) {
  std::uint64_t bits = 0;
  JOHN_UNROLL
  for (int i = 0; i < kSummaryRows; i += 2 * kLanes) bits |= bits_at_least(group + i, cut) << i;
  return bits;
}

}  // namespace john::kernels::JOHN_TARGET
