// Scores and information matrices in single precision, which has twice the lanes.
#pragma once

#include "kernels/score.hpp"

namespace john::kernels::JOHN_TARGET {

// While it lives, subnormal numbers count as zero. Some processors take a hundred cycles over each,
// and the tails of ordinary functions reach them as floats.
struct WithoutSubnormals {
#if defined(JOHN_TARGET_AVX512) || defined(JOHN_TARGET_AVX2)
  unsigned before = _mm_getcsr();
  WithoutSubnormals() { _mm_setcsr(before | 0x8000); }
  ~WithoutSubnormals() { _mm_setcsr(before); }
#endif
};

JOHN_INLINE Lower<float> as_lower(const float* entries, Index cols) {
  const Index order = (cols + kRoughPanel - 1) & ~(kRoughPanel - 1);
  return {entries, order, order - cols, order - cols};
}

// Writes entry c of each of four rows at to + c * stride.
JOHN_INLINE void store_transposed(const Quads<float>::Type* x, float* to, Index stride) {
#if defined(JOHN_TARGET_AVX512) || defined(JOHN_TARGET_AVX2)
  __m128 columns[4] = {x[0], x[1], x[2], x[3]};
  _MM_TRANSPOSE4_PS(columns[0], columns[1], columns[2], columns[3]);
  JOHN_UNROLL
  for (int c = 0; c < 4; ++c) Quads<float>::write(to + c * stride, columns[c]);
#else
  JOHN_UNROLL
  for (int c = 0; c < 4; ++c)
    Quads<float>::write(to + c * stride, Quads<float>::Type{x[0][c], x[1][c], x[2][c], x[3][c]});
#endif
}

// The rough pass transposes this many rows at a time, column after column.
constexpr Index kRoughRows = kTileVectors * Lower<float>::kWidth;
static_assert(kRoughRows <= 2 * kTileRows);

// The rows of one tile as floats. They are shifted and scaled in double precision first.
template <class Stored, bool kAdjusted>
struct RoughTile {
  using Wide = Quads<double>::Type;
  using Quad = Quads<float>::Type;

  const RowSource& source;
  float* out;

  JOHN_INLINE static Quad rounded(const Stored* from, const Wide& shift, const Wide& scale) {
    typename Quads<Stored>::Type given;
    Quads<Stored>::read(from, given);
    if constexpr (!kAdjusted) return __builtin_convertvector(given, Quad);
    return __builtin_convertvector((__builtin_convertvector(given, Wide) - shift) * scale, Quad);
  }

  JOHN_INLINE void from_rows(const Stored* const* row, const double* scales, float* to) const {
    const Index stored = source.stored_cols;
    for (Index next = 0; next < stored; next += 4) {
      const Index j = lesser(next, stored - 4);  // The last group overlaps the one before.
      Wide shift{};
      if (kAdjusted && source.shift != nullptr) Quads<double>::read(source.shift + j, shift);
      Quad x[4];
      JOHN_UNROLL
      for (int r = 0; r < 4; ++r) x[r] = rounded(row[r] + j, shift, scales[r] - Wide{});
      store_transposed(x, to + j * kRoughRows, kRoughRows);
    }
  }

  JOHN_INLINE void from_columns(const Stored* first, const double* scales, float* to) const {
    Wide scale;
    Quads<double>::read(scales, scale);
    for (Index j = 0; j < source.stored_cols; ++j) {
      const double shift = kAdjusted && source.shift != nullptr ? source.shift[j] : 0;
      Quads<float>::write(to + j * kRoughRows,
                          rounded(first + j * source.col_stride, shift - Wide{}, scale));
    }
  }

  // Past the end of the range, its last row is repeated.
  JOHN_INLINE void fill(RowRange range, Index from) const {
    const bool is_whole = source.columns == nullptr && source.stored_cols >= 4;
    for (Index i = 0; i < kRoughRows; i += 4) {
      const Stored* row[4];
      double scales[4];
      JOHN_UNROLL
      for (int r = 0; r < 4; ++r) {
        const Index number = row_number(range, lesser(from + i + r, range.count - 1));
        row[r] = stored_row<Stored>(source, number);
        scales[r] = kAdjusted && source.row_scale != nullptr ? scale_of(source, number) : 1;
        if (kAdjusted) out[i + r] = static_cast<float>(scales[r]);
      }
      float* to = out + i + (kAdjusted && source.lift ? kRoughRows : 0);
      if (range.index != nullptr) prefetch_listed(source, range, from + i + kRoughRows, 4);
      if (is_whole && source.col_stride == 1) {
        from_rows(row, scales, to);
      } else if (is_whole && source.row_stride == 1 && range.index == nullptr &&
                 from + i + 4 <= range.count) {
        from_columns(row[0], scales, to);
      } else {
        for (Index k = 0; k < 4 * source.cols; ++k) {
          out[k / 4 * kRoughRows + i + k % 4] =
              static_cast<float>(entry_of(source, row[k % 4], k / 4) * scales[k % 4]);
        }
      }
    }
  }
};

// Multiplies a tile by T^T and sums the squares. Its first column is the `first` of T.
JOHN_INLINE void rough_squares(const float* tile, Lower<float> t, Index first, Lookahead ahead,
                               double* out) {
  constexpr Index kWidth = Lower<float>::kWidth;
  Singles squares[kTileVectors] = {};
  for (Index col = first; col < t.order; col += kTileCols) {
    const float* factor = t.vector_at(col);
    Singles y[kTileVectors][kTileCols] = {};
    const auto add_term = [&](Index k, int from) JOHN_LAMBDA {
      Singles x[kTileVectors];
      JOHN_UNROLL
      for (int i = 0; i < kTileVectors; ++i)
        x[i] = load_whole(tile + (k - first) * kRoughRows + i * kWidth);
      JOHN_UNROLL
      for (int c = from; c < kTileCols; ++c) {
        const Singles entry = factor[k * kRoughPanel + c] - Singles{};
        JOHN_UNROLL
        for (int i = 0; i < kTileVectors; ++i) y[i][c] = mul_add(x[i], entry, y[i][c]);
      }
    };
    for (Index k = t.first_col; k < col; ++k) add_term(k, 0);
    JOHN_UNROLL
    for (int c = 0; c < kTileCols; ++c) {
      ahead.fetch(col + c - first, kRoughRows);
      add_term(col + c, c);
    }
    JOHN_UNROLL
    for (int c = 0; c < kTileCols; ++c) {
      JOHN_UNROLL
      for (int i = 0; i < kTileVectors; ++i) squares[i] = mul_add(y[i][c], y[i][c], squares[i]);
    }
  }
  float sums[kRoughRows];
  __builtin_memcpy(sums, squares, sizeof sums);
  JOHN_UNROLL
  for (Index i = 0; i < kRoughRows; i += kLanes) store(out + i, load(sums + i));
}

template <class Stored, bool kAdjusted>
__attribute__((noinline)) void rough_score_as(const RowSource& given, RowRange range,
                                              Lower<float> t, double* scores, float* scratch) {
  const RowSource source = given;  // A copy, which no store can alias.
  const Index first = t.first_col & ~Index{kTileCols - 1},
              zeros = (t.first_col - first) * kRoughRows;
  for (Index k = 0; k < zeros; ++k) scratch[k] = 0;
  const RoughTile<Stored, kAdjusted> tile{source, scratch + zeros};
  for (Index from = 0; from < range.count; from += kRoughRows) {
    tile.fill(range, from);
    double last[kRoughRows];
    const bool is_whole = from + kRoughRows <= range.count;
    rough_squares(scratch, t, first, look_ahead(source, range, from, scores, kRoughRows),
                  is_whole ? scores + from : last);
    for (Index i = from; !is_whole && i < padded(range.count); ++i)
      scores[i] = i < range.count ? last[i - from] : 0;
  }
}

inline void rough_score(const RowSource& source, RowRange range, const float* factor,
                        double* scores, float* scratch) {
  [[maybe_unused]] const WithoutSubnormals flushing;
  const bool is_adjusted = source.shift != nullptr || source.row_scale != nullptr || source.lift;
  const auto score =
      source.single ? (is_adjusted ? rough_score_as<float, true> : rough_score_as<float, false>)
                    : (is_adjusted ? rough_score_as<double, true> : rough_score_as<double, false>);
  score(source, range, as_lower(factor, source.cols), scores, scratch);
}

inline void rough_forms(const float* rows, Index count, Index cols, const float* lower,
                        double* out) {
  [[maybe_unused]] const WithoutSubnormals flushing;
  const Lower<float> t = as_lower(lower, cols);
  const auto bytes = static_cast<std::uintptr_t>(kFormRows * t.order) * sizeof(float);
  const std::uintptr_t step = bytes / static_cast<std::uintptr_t>(t.turns() + 1) + 1;
  for (Index from = 0; from < count; from += kFormRows) {
    const float* row[kFormRows];
    JOHN_UNROLL
    for (int r = 0; r < kFormRows; ++r) row[r] = rows + lesser(from + r, count - 1) * t.order;
    double found[kFormRows];
    forms<false>(row, t, {reinterpret_cast<std::uintptr_t>(row[0]) + 2 * bytes, step}, found);
    for (Index i = from; i < lesser(from + kFormRows, count); ++i) out[i] = found[i - from];
  }
}

// Adds kVectors vectors of rows, from `row`, to the lower triangle of sum += X Y^T.
template <int kVectors>
JOHN_INLINE void add_rough_strip(Lower<float> x, Lower<float> y, Index row, Index depth,
                                 Lower<float> shape, float* sum) {
  constexpr Index kWidth = Lower<float>::kWidth;
  for (Index col = shape.first_col & ~Index{kTileCols - 1}; col < row + kVectors * kWidth;
       col += kTileCols) {
    // Vectors above the diagonal are left out.
    with_count<kVectors>(
        kVectors - (col > row ? (col - row) / kWidth : 0), [&](auto vectors) JOHN_LAMBDA {
          constexpr int kUsed = decltype(vectors)::kValue;
          const Index top = row + (kVectors - kUsed) * kWidth;
          const float* right = y.vector_at(col);
          const float* left[kUsed];
          JOHN_UNROLL
          for (int i = 0; i < kUsed; ++i) left[i] = x.vector_at(top + i * kWidth);
          Singles tile[kUsed][kTileCols] = {};
          for (Index k = 0; k < depth * kRoughPanel; k += kRoughPanel) {
            Singles entries[kUsed];
            JOHN_UNROLL
            for (int i = 0; i < kUsed; ++i) entries[i] = load_whole(left[i] + k);
            JOHN_UNROLL
            for (int c = 0; c < kTileCols; ++c) {
              const Singles factor = right[k + c] - Singles{};
              JOHN_UNROLL
              for (int i = 0; i < kUsed; ++i) tile[i][c] = mul_add(entries[i], factor, tile[i][c]);
            }
          }
          JOHN_UNROLL
          for (int i = 0; i < kUsed; ++i) {
            float* to =
                sum + (shape.vector_at(top + i * kWidth) - shape.entries) + col * kRoughPanel;
            JOHN_UNROLL
            for (int c = 0; c < kTileCols; ++c) {
              store(to + c * kRoughPanel, load_whole(to + c * kRoughPanel) + tile[i][c]);
            }
          }
        });
  }
}

inline void rough_gram(const float* rows, Index count, Index cols, const double* weights,
                       float* sum, float* scratch) {
  [[maybe_unused]] const WithoutSubnormals flushing;
  constexpr Index kWidth = Lower<float>::kWidth;
  const Lower<float> shape = as_lower(sum, cols);
  const Index order = shape.order;
  float *plain = scratch, *weighted = scratch + order * kGramRows;
  for (Index i = 0; i < count;) {
    Index depth = 0;
    for (; i < count && depth < kGramRows; ++i) {
      if (weights[i] == 0) continue;
      const auto weight = static_cast<float>(weights[i]);
      for (Index j = 0; j < order; j += kRoughPanel) {
        Trickle{reinterpret_cast<std::uintptr_t>(rows + i * order + j) + kBytesAhead, 0}.fetch();
        JOHN_UNROLL
        for (Index lane = 0; lane < kRoughPanel; lane += kWidth) {
          const Singles entries = load_whole(rows + i * order + j + lane);
          store(plain + j * kGramRows + depth * kRoughPanel + lane, entries);
          store(weighted + j * kGramRows + depth * kRoughPanel + lane, entries * weight);
        }
      }
      ++depth;
    }
    // From the bottom, so that the strip that falls short is also the shortest.
    for (Index end = order; end > shape.top(); end -= kTileVectors * kWidth) {
      with_count<kTileVectors>((end - shape.top()) / kWidth, [&](auto vectors) JOHN_LAMBDA {
        constexpr int kVectors = decltype(vectors)::kValue;
        add_rough_strip<kVectors>({weighted, kGramRows, 0, 0}, {plain, kGramRows, 0, 0},
                                  end - kVectors * kWidth, depth, shape, sum);
      });
    }
  }
}

}  // namespace john::kernels::JOHN_TARGET
