// Quadratic forms of rows whose entries are adjacent, in either precision. The vectors run along
// the result T a and the entries of a are broadcast, so nothing is transposed.
#pragma once

#include "kernels/pack.hpp"

namespace john::kernels::JOHN_TARGET {

// Rows that are multiplied together, by two vectors of T at a time.
constexpr int kFormRows = 6;

// A lower-triangular matrix in panels of one cache line. Its columns before `first_col` are zero,
// as are its rows before `first_row`.
template <class T>
struct Lower {
  const T* entries;
  Index order;
  Index first_col;
  Index first_row;

  static constexpr Index kWidth = sizeof(Vec) / sizeof(T), kLine = 64 / sizeof(T);

  JOHN_INLINE const T* vector_at(Index row) const {
    return entries + (row & ~(kLine - 1)) * order + (row & (kLine - 1));
  }
  JOHN_INLINE Index top() const { return first_row & ~(kWidth - 1); }
  JOHN_INLINE Index bottom() const { return (order + kWidth - 1) & ~(kWidth - 1); }
  // The turns that `forms` takes through its main loops.
  JOHN_INLINE Index turns() const {
    Index count = 0;
    for (Index row = bottom() - 2 * kWidth; row >= top(); row -= 2 * kWidth) {
      count += row + kWidth - first_col;
    }
    return count;
  }
};

// Walks through memory that is needed later, a step for each turn of the arithmetic. The address
// may pass the input's end, harmlessly.
struct Trickle {
  std::uintptr_t address;
  std::uintptr_t step;

  JOHN_INLINE void fetch() {
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);  // NOLINT(*-int-to-ptr)
    address += step;
  }
};

// out[r] <- |T a|^2, or without kSquares, a^T T a, for the rows a = row[r].
template <bool kSquares, class T>
JOHN_INLINE void forms(const T* const* row, Lower<T> t, Trickle ahead, double* out) {
  using V = decltype(load_whole(row[0]));
  constexpr Index kWidth = Lower<T>::kWidth, kLine = Lower<T>::kLine;
  V sums[kFormRows] = {};
  const auto add_rest = [&](V* y, Index at, Index from) JOHN_LAMBDA {
    const T* column = t.vector_at(at);
    const auto add_term = [&](Index k) JOHN_LAMBDA {
      const V entries = load_whole(column + k * kLine);
      JOHN_UNROLL
      for (int r = 0; r < kFormRows; ++r) y[r] = mul_add(entries, row[r][k] - V{}, y[r]);
    };
    if (from == at && at + kWidth <= t.order) {
      JOHN_UNROLL
      for (Index k = 0; k < kWidth; ++k) add_term(at + k);
    } else {
      for (Index k = from; k < lesser(at + kWidth, t.order); ++k) add_term(k);
    }
    JOHN_UNROLL
    for (int r = 0; r < kFormRows; ++r) {
      sums[r] = mul_add(y[r], kSquares ? y[r] : load_whole(row[r] + at), sums[r]);
    }
  };
  Index at = t.top();
  if ((t.bottom() - at) % (2 * kWidth) != 0) {
    V y[kFormRows] = {};
    add_rest(y, at, t.first_col);
    at += kWidth;
  }
  for (; at < t.order; at += 2 * kWidth) {
    V y[kFormRows] = {}, z[kFormRows] = {};
    const T *upper = t.vector_at(at), *lower = t.vector_at(at + kWidth);
    for (Index k = t.first_col; k < at + kWidth; ++k) {
      const V above = load_whole(upper + k * kLine), below = load_whole(lower + k * kLine);
      ahead.fetch();
      JOHN_UNROLL
      for (int r = 0; r < kFormRows; ++r) {
        const V x = row[r][k] - V{};
        y[r] = mul_add(above, x, y[r]);
        z[r] = mul_add(below, x, z[r]);
      }
    }
    add_rest(y, at, at + kWidth);
    add_rest(z, at + kWidth, at + kWidth);
  }
  JOHN_UNROLL
  for (int r = 0; r < kFormRows; ++r) out[r] = total(sums[r]);
}

template <class T>
JOHN_INLINE const T* stored_row(const RowSource& source, Index row) {
  return static_cast<const T*>(source.data) + row * source.row_stride;
}

template <class T>
struct Quads {
  using Type __attribute__((vector_size(4 * sizeof(T)))) = T;

  JOHN_INLINE static void read(const T* from, Type& x) { __builtin_memcpy(&x, from, sizeof x); }
  JOHN_INLINE static void write(T* to, const Type& x) { __builtin_memcpy(to, &x, sizeof x); }
};

// Entry j of a row of the problem, before it is scaled.
template <class Stored>
JOHN_INLINE double entry_of(const RowSource& source, const Stored* row, Index j) {
  const Index k = (source.columns != nullptr ? source.columns[j] : j) - (source.lift ? 1 : 0);
  if (k < 0) return 1;
  return row[k * source.col_stride] - (source.shift != nullptr ? source.shift[k] : 0);
}

// One row of the problem, from at least four adjacent entries.
template <class Stored>
JOHN_INLINE void stage_row(const RowSource& source, Index number, double* out) {
  using Wide = Quads<double>::Type;
  const Stored* x = stored_row<Stored>(source, number);
  const double scale = source.row_scale != nullptr ? scale_of(source, number) : 1;
  const Index lift = source.lift ? 1 : 0, stored = source.stored_cols;
  out[0] = scale;
  for (Index next = 0; next < stored; next += 4) {
    const Index j = lesser(next, stored - 4);  // The last group overlaps the one before.
    typename Quads<Stored>::Type given;
    Quads<Stored>::read(x + j, given);
    Wide shift{};
    if (source.shift != nullptr) Quads<double>::read(source.shift + j, shift);
    Quads<double>::write(out + lift + j, (__builtin_convertvector(given, Wide) - shift) * scale);
  }
}

// Fetches the rows that follow those from `from`, at the pace of `turns` turns for kFormRows rows.
JOHN_INLINE Trickle trickle_after(const RowSource& source, RowRange range, Index from, Index step,
                                  const void* idle) {
  const Index bytes = source.row_stride * (source.single ? 4 : 8);
  if (range.index != nullptr || step == 0) return {reinterpret_cast<std::uintptr_t>(idle), 0};
  const Index next = (range.first + from + 2 * kFormRows) * bytes + kBytesAhead;
  return {reinterpret_cast<std::uintptr_t>(source.data) + static_cast<std::uintptr_t>(next),
          static_cast<std::uintptr_t>(step)};
}

// scores <- |T a|^2, for rows with all their columns. `scratch` holds two sets of kFormRows rows:
// one is filled while the other is used.
template <class Stored>
__attribute__((noinline)) void score_by_rows(const RowSource& given, RowRange range,
                                             Lower<double> t, double* scores, double* scratch) {
  const RowSource source = given;  // A copy, which no store can alias.
  const bool in_place =
      !source.single && !source.lift && source.shift == nullptr && source.row_scale == nullptr;
  const bool adjacent = source.row_stride <= 2 * source.stored_cols;
  const Index bytes = kFormRows * source.row_stride * Index{sizeof(Stored)}, turns = t.turns();
  const Index step = adjacent && bytes > 0 && turns > 0 ? (bytes + turns - 1) / turns : 0;
  const auto number = [&](Index i)
                          JOHN_LAMBDA { return row_number(range, lesser(i, range.count - 1)); };
  const auto staged = [&](Index from, Index r)
                          JOHN_LAMBDA { return scratch + (from % (2 * kFormRows) + r) * t.order; };
  const auto stage = [&](Index from) JOHN_LAMBDA {
    for (int r = 0; r < kFormRows && !in_place && from < range.count; ++r) {
      stage_row<Stored>(source, number(from + r), staged(from, r));
    }
  };
  stage(0);
  for (Index from = 0; from < range.count; from += kFormRows) {
    if (range.index != nullptr) prefetch_listed(source, range, from + 3 * kFormRows, kFormRows);
    stage(from + kFormRows);
    const double* row[kFormRows];
    JOHN_UNROLL
    for (int r = 0; r < kFormRows; ++r) {
      row[r] = in_place ? stored_row<double>(source, number(from + r)) : staged(from, r);
    }
    double last[kFormRows];
    const bool is_whole = from + kFormRows <= range.count;
    forms<true>(row, t, trickle_after(source, range, from, step, t.entries),
                is_whole ? scores + from : last);
    for (Index i = from; !is_whole && i < range.count; ++i) scores[i] = last[i - from];
  }
  for (Index i = range.count; i < padded(range.count); ++i) scores[i] = 0;
}

}  // namespace john::kernels::JOHN_TARGET
