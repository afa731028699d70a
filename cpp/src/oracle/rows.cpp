#include "oracle/rows.hpp"

#include <cmath>
#include <string>

#include "base/work.hpp"
#include "john/error.hpp"

namespace john::detail {

Rows::Rows(const MatrixView& matrix)
    : matrix_(&matrix),
      source_{matrix.data(),
              matrix.single(),
              matrix.row_stride(),
              matrix.col_stride(),
              matrix.cols(),
              nullptr,
              false,
              nullptr,
              nullptr,
              matrix.cols()} {
  if (matrix.rows() <= 0) throw InputError("the input has no rows");
  if (matrix.cols() <= 0) throw InputError("the input has no columns");
}

Rows Rows::shifted(const double* shift) const {
  Rows view = *this;
  view.source_.shift = shift;
  return view;
}

Rows Rows::lifted() const {
  Rows view = *this;
  view.source_.lift = true;
  view.source_.cols = source_.stored_cols + 1;
  return view;
}

Rows Rows::scaled(const double* scale) const {
  Rows view = *this;
  view.source_.row_scale = scale;
  return view;
}

Rows Rows::restricted(const Buffer<Index>& columns) const {
  Rows view = *this;
  view.source_.columns = columns.data();
  view.source_.cols = length(columns);
  return view;
}

Panels Rows::gather_block(RowRange range, Context& context) const {
  Panels out(range.count, cols());
  kernels::active().gather(source_, range, out.data(), scratch().data());
  context.note_read(range.count);
  return out;
}

Panels Rows::gather(RowRange range, Context& context) const {
  Panels out(range.count, cols());
  context.for_blocks(range.count, (range.index != nullptr ? 8 : 2) * real(cols()),
                     [&](Index first, Index count) {
                       kernels::active().gather(source_, part(range, first, count), out.data(first),
                                                scratch().data());
                     });
  context.note_read(range.count);
  return out;
}

void Rows::score_block(RowRange range, const Panels& factor, double* scores,
                       Context& context) const {
  kernels::active().score(source_, range, factor.data(), scores, nullptr, scratch().data());
  context.note_read(range.count);
}

Buffer<double> Rows::score(RowRange range, const Panels& factor, Context& context) const {
  Buffer<double> scores(padded(range.count));
  const Work per_row = range.index != nullptr ? listed_work(cols()) : pass_work(cols());
  context.for_blocks(range.count, per_row, [&](Index first, Index count) {
    score_block(part(range, first, count), factor, &scores[first], context);
  });
  return scores;
}

void Rows::transform_into(RowRange range, const Panels& factor, bool exact, double* out,
                          Context& context) const {
  if (exact) {
    kernels::active().transform_exact(source_, range, factor.data(), out, scratch().data());
  } else {
    Buffer<double> scores(padded(range.count));
    kernels::active().score(source_, range, factor.data(), scores.data(), out, scratch().data());
  }
  context.note_read(range.count);
}

Panels Rows::transform_block(RowRange range, const Panels& factor, bool exact,
                             Context& context) const {
  Panels out(range.count, cols());
  transform_into(range, factor, exact, out.data(), context);
  return out;
}

Panels Rows::transform(RowRange range, const Panels& factor, bool exact, Context& context) const {
  Panels out(range.count, cols());
  const Work per_row = exact ? exact_work(cols()) : triangle_work(cols());
  context.for_blocks(range.count, per_row, [&](Index first, Index count) {
    transform_into(part(range, first, count), factor, exact, out.data(first), context);
  });
  return out;
}

void Rows::require_finite(Index first, Index last, Context& context) const {
  for (Index row = first; row < last; ++row) {
    for (Index col = 0; col < matrix_->cols(); ++col) {
      const double entry = (*matrix_)(row, col);
      if (std::isfinite(entry)) continue;
      throw InputError(std::string("the input has ") +
                       (std::isnan(entry) ? "NaN" : "an infinite entry") + " at row " +
                       std::to_string(row) + ", column " + std::to_string(col));
    }
    context.spend(2 * real(matrix_->cols()));
  }
}

}  // namespace john::detail
