// Reading the caller's rows, of any layout, into panels.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

constexpr Index kBytesAhead = 4096;  // Covers the memory's latency at full bandwidth.

JOHN_INLINE Index row_number(RowRange range, Index i) {
  return range.index != nullptr ? range.index[range.first + i] : range.first + i;
}

JOHN_INLINE double scale_of(const RowSource& source, Index row) {
  return source.squared_scale ? __builtin_sqrt(source.row_scale[row]) : source.row_scale[row];
}

// Copies eight rows, less `shift` if that is not null.
template <class T>
JOHN_INLINE void copy_panel(const T* const* row, Index cols, Index col_stride, double* out,
                            const double* shift = nullptr) {
  const auto put = [&](Index j, int i, Vec x) JOHN_LAMBDA {
    store(out + j * kPanel + i, shift != nullptr ? x - shift[j] : x);
  };
  if (col_stride != 1 || cols < 4) {
    for (Index j = 0; j < cols; ++j) {
      JOHN_UNROLL
      for (int i = 0; i < kPanel; i += kLanes) put(j, i, collect(row + i, j * col_stride));
    }
    return;
  }
  for (Index next = 0; next < cols; next += 4) {
    const Index j = lesser(next, cols - 4);  // The last group overlaps the one before.
    JOHN_UNROLL
    for (int i = 0; i < kPanel; i += kLanes) {
      Vec column[4];
      load_transposed(row + i, j, column);
      JOHN_UNROLL
      for (int c = 0; c < 4; ++c) put(j + c, i, column[c]);
    }
  }
}

// Copies up to eight stored rows. A short panel repeats its last row.
template <class T>
JOHN_INLINE void read_panel(const RowSource& source, RowRange range, double* out) {
  const T* data = static_cast<const T*>(source.data);
  const Index cols = source.stored_cols;
  const Index row_stride = source.row_stride, col_stride = source.col_stride;
  const bool consecutive = range.index == nullptr && range.count == kPanel;
  if (consecutive && row_stride == 1) {
    for (Index j = 0; j < cols; ++j) {
      const T* column = data + range.first + j * col_stride;
      JOHN_UNROLL
      for (int i = 0; i < kPanel; i += kLanes) store(out + j * kPanel + i, load(column + i));
    }
    return;
  }
  const T* row[kPanel];
  if (consecutive) {
    JOHN_UNROLL
    for (int i = 0; i < kPanel; ++i) row[i] = data + (range.first + i) * row_stride;
  } else {
    JOHN_UNROLL
    for (int i = 0; i < kPanel; ++i) {
      row[i] = data + row_number(range, lesser(i, range.count - 1)) * row_stride;
    }
  }
  copy_panel(row, cols, col_stride, out);
}

// Shifts, lifts and scales a panel. With kExact, `low` receives what rounding loses.
template <bool kExact>
JOHN_INLINE void adjust_panel(const RowSource& source, RowRange range, double* high, double* low) {
  const Index lift = source.lift ? 1 : 0, cols = source.stored_cols + lift;
  if constexpr (kExact) {
    for (Index k = 0; k < cols * kPanel; k += kLanes) store(low + k, Vec{});
  }
  for (Index k = 0; k < lift * kPanel; k += kLanes) store(high + k, splat(1));
  if (source.shift != nullptr) {
    for (Index k = lift * kPanel; k < cols * kPanel; k += kLanes) {
      const Vec x = load(high + k), shift = splat(source.shift[k / kPanel - lift]);
      const Vec difference = x - shift, moved = difference - x;
      store(high + k, difference);
      if constexpr (kExact) store(low + k, (x - (difference - moved)) - (shift + moved));
    }
  }
  if (source.row_scale != nullptr) {
    double scales[kPanel];
    for (int i = 0; i < kPanel; ++i) {
      scales[i] = scale_of(source, row_number(range, lesser(i, range.count - 1)));
    }
    for (Index k = 0; k < cols * kPanel; k += kLanes) {
      const Vec x = load(high + k), scale = load(scales + k % kPanel), product = x * scale;
      store(high + k, product);
      if constexpr (kExact) {
        store(low + k, mul_add(load(low + k), scale, product_error(x, scale, product)));
      }
    }
  }
}

JOHN_INLINE void select_columns(const RowSource& source, const double* all, double* out) {
  for (Index j = 0; j < source.cols; ++j) {
    __builtin_memcpy(out + j * kPanel, all + source.columns[j] * kPanel, kPanel * sizeof(double));
  }
}

JOHN_INLINE void clear_padding(Index rows, Index cols, double* panel) {
  if (rows == kPanel) return;
  double numbers[kPanel];
  JOHN_UNROLL
  for (int i = 0; i < kPanel; ++i) numbers[i] = i;
  for (Index k = 0; k < cols * kPanel; k += kLanes) {
    const Vec number = load(numbers + k % kPanel);
    store(panel + k, number < splat(static_cast<double>(rows)) ? load(panel + k) : Vec{});
  }
}

// Listed rows are far apart, so the processor cannot guess them.
inline void prefetch_listed(const RowSource& source, RowRange range, Index from, Index count) {
  const Index size = source.single ? 4 : 8;
  const Index step = source.col_stride == 1 ? 64 / size : 1;
  for (Index i = from; i < lesser(from + count, range.count); ++i) {
    const char* row =
        static_cast<const char*>(source.data) + row_number(range, i) * source.row_stride * size;
    for (Index j = 0; j < source.stored_cols + step - 1; j += step) {
      __builtin_prefetch(row + lesser(j, source.stored_cols - 1) * source.col_stride * size, 0, 2);
    }
  }
}

// Packs the panel that starts at row `from` of the range. `staging` holds two stored panels.
template <bool kExact>
JOHN_INLINE void pack_panel(const RowSource& source, RowRange range, Index from, double* high,
                            double* low, double* staging) {
  if (range.index != nullptr) prefetch_listed(source, range, from + kTileRows, kPanel);
  const RowRange panel{range.index, range.first + from, lesser(kPanel, range.count - from)};
  const bool staged = source.columns != nullptr;
  double* all_high = staged ? staging : high;
  double* all_low = staged ? staging + (source.stored_cols + 1) * kPanel : low;
  double* stored = all_high + (source.lift ? kPanel : 0);
  if (source.single) {
    read_panel<float>(source, panel, stored);
  } else {
    read_panel<double>(source, panel, stored);
  }
  adjust_panel<kExact>(source, panel, all_high, all_low);
  if (staged) select_columns(source, all_high, high);
  clear_padding(panel.count, source.cols, high);
  if constexpr (kExact) {
    if (staged) select_columns(source, all_low, low);
    clear_padding(panel.count, source.cols, low);
  }
}

inline void gather(const RowSource& source, RowRange range, double* out, double* scratch) {
  const RowSource local = source;
  for (Index row = 0; row < range.count; row += kPanel) {
    pack_panel<false>(local, range, row, out + row * local.cols, nullptr, scratch);
  }
}

}  // namespace john::kernels::JOHN_TARGET
