// Scores and information matrices in single precision, which has twice the lanes.
#pragma once

#include "kernels/by_rows.hpp"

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

// Where columns are adjacent instead of rows: kTileRows rows, transposed four by four.
template <class Stored>
JOHN_INLINE void stage_by_columns(const RowSource& source, Index first, Index stride, float* out) {
  using Wide = Quads<double>::Type;
  using Quad = Quads<float>::Type;
  constexpr Index kRowsAhead = 4 * kTileRows;
  const Index lift = source.lift ? 1 : 0;
  double scales[kTileRows];
  for (Index i = 0; i < kTileRows; ++i) {
    scales[i] = source.row_scale != nullptr ? scale_of(source, first + i) : 1;
    out[i * stride] = static_cast<float>(scales[i]);
  }
  for (Index next = 0; next < source.stored_cols; next += 4) {
    const Index j = lesser(next, source.stored_cols - 4);
    const Stored* corner = stored_row<Stored>(source, first) + j * source.col_stride;
    for (Index i = 0; i < kTileRows; i += 4) {
      Wide scale;
      Quads<double>::read(scales + i, scale);
      Quad x[4];
      JOHN_UNROLL
      for (int c = 0; c < 4; ++c) {
        const Stored* entries = corner + c * source.col_stride + i;
        Trickle{reinterpret_cast<std::uintptr_t>(entries) + kRowsAhead * sizeof(Stored), 0}.fetch();
        typename Quads<Stored>::Type given;
        Quads<Stored>::read(entries, given);
        const double shift = source.shift != nullptr ? source.shift[j + c] : 0;
        x[c] =
            __builtin_convertvector((__builtin_convertvector(given, Wide) - shift) * scale, Quad);
      }
      JOHN_UNROLL
      for (int r = 0; r < 4; r += 2) {
        const Quad left{x[0][r], x[1][r], x[0][r + 1], x[1][r + 1]};
        const Quad right{x[2][r], x[3][r], x[2][r + 1], x[3][r + 1]};
        float* to = out + (i + r) * stride + lift + j;
        Quads<float>::write(to, Quad{left[0], left[1], right[0], right[1]});
        Quads<float>::write(to + stride, Quad{left[2], left[3], right[2], right[3]});
      }
    }
  }
}

template <bool kSquares>
__attribute__((noinline)) void held_forms(const float* rows, Index count, Lower<float> t,
                                          double* out) {
  const auto bytes = static_cast<std::uintptr_t>(kFormRows * t.order) * sizeof(float);
  const std::uintptr_t step = bytes / static_cast<std::uintptr_t>(t.turns() + 1) + 1;
  for (Index from = 0; from < count; from += kFormRows) {
    const float* row[kFormRows];
    JOHN_UNROLL
    for (int r = 0; r < kFormRows; ++r)
      row[r] = rows + lesser(from + r, count - 1) * t.order + t.first_col;
    double found[kFormRows];
    forms<kSquares>(row, t, {reinterpret_cast<std::uintptr_t>(row[0]) + 2 * bytes, step}, found);
    for (Index i = from; i < lesser(from + kFormRows, count); ++i) out[i] = found[i - from];
  }
}

template <class Stored>
JOHN_INLINE void rough_score_as(const RowSource& source, RowRange range, Lower<float> t,
                                double* scores, float* scratch) {
  Index done = 0;
  if (range.index == nullptr && source.row_stride == 1 && source.columns == nullptr &&
      source.stored_cols >= 4) {
    for (; done + kTileRows <= range.count; done += kTileRows) {
      stage_by_columns<Stored>(source, range.first + done, t.order, scratch + t.first_col);
      held_forms<true>(scratch, kTileRows, t, scores + done);
    }
  }
  score_by_rows<Stored>(source, {range.index, range.first + done, range.count - done}, t,
                        scores + done, scratch);
}

inline void rough_score(const RowSource& source, RowRange range, const float* factor,
                        double* scores, float* scratch) {
  [[maybe_unused]] const WithoutSubnormals flushing;
  const Lower<float> t = as_lower(factor, source.cols);
  source.single ? rough_score_as<float>(source, range, t, scores, scratch)
                : rough_score_as<double>(source, range, t, scores, scratch);
}

inline void rough_forms(const float* rows, Index count, Index cols, const float* lower,
                        double* out) {
  [[maybe_unused]] const WithoutSubnormals flushing;
  held_forms<false>(rows, count, as_lower(lower, cols), out);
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
