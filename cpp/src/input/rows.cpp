#include "input/rows.hpp"

#include <cmath>
#include <string>

#include "john/error.hpp"
#include "linalg/rough.hpp"
#include "runtime/work.hpp"

namespace john::detail {

void require_finite(double entry, Index row, Index col) {
  if (std::isfinite(entry)) return;
  throw InputError(std::string("the input has ") +
                   (std::isnan(entry) ? "NaN" : "an infinite entry") + " at row " +
                   std::to_string(row) + ", column " + std::to_string(col));
}

void require_weight(double weight, Index row) {
  if (weight >= 0 && weight < kInfinity) return;
  throw InputError("variance_weights must be finite and not negative, unlike that of row " +
                   std::to_string(row));
}

void require_one_weight_per_row(Index weights, Index rows) {
  if (weights == 0 || weights == rows) return;
  throw InputError("variance_weights must have one entry per row: " + std::to_string(rows) +
                   ", not " + std::to_string(weights));
}

Rows::Rows(const MatrixView& matrix) : matrix_(&matrix) {
  source_.data = matrix.data();
  source_.single = matrix.single();
  source_.row_stride = matrix.row_stride();
  source_.col_stride = matrix.col_stride();
  source_.cols = source_.stored_cols = matrix.cols();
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

Rows Rows::weighted(const double* weights) const {
  Rows view = scaled(weights);
  view.source_.squared_scale = weights != nullptr;
  return view;
}

Rows Rows::rounded_to_floats() const {
  Rows view = *this;
  view.rounding_ = kFloatRoundoff;
  return view;
}

Rows Rows::restricted(const Buffer<Index>& columns) const {
  Rows view = *this;
  view.source_.columns = columns.data();
  view.source_.cols = length(columns);
  return view;
}

Rows Rows::beside(const MatrixView& other) const {
  Rows view(other);
  view.source_.columns = source_.columns;
  view.source_.cols = source_.cols;
  return view;
}

template <class Use>
void Rows::with_dense(RowRange range, const Use& use) const {
  if (!is_sparse()) return use(source_, range);
  const Buffer<double> dense = densified(*matrix_, range);
  Buffer<double> scales(range.count);
  kernels::RowSource copy = source_;
  copy.data = dense.data();
  copy.single = false;
  copy.row_stride = copy.stored_cols;
  copy.col_stride = 1;
  if (source_.row_scale != nullptr) {
    for (Index i = 0; i < range.count; ++i) scales[i] = source_.row_scale[row_at(range, i)];
    copy.row_scale = scales.data();
  }
  use(copy, RowRange{nullptr, 0, range.count});
}

Panels Rows::gather_block(RowRange range, Context& context) const {
  Panels out(range.count, cols());
  with_dense(range, [&](const kernels::RowSource& source, RowRange some) {
    kernels::active().gather(source, some, out.data(), scratch().data());
  });
  context.note_read(range.count);
  return out;
}

Panels Rows::gather(RowRange range, Context& context) const {
  Panels out(range.count, cols());
  context.for_blocks(
      range.count, range.index != nullptr ? listed_work(cols()) : 2 * real(cols()),
      [&](Index first, Index count) {
        with_dense(part(range, first, count), [&](const kernels::RowSource& source, RowRange some) {
          kernels::active().gather(source, some, out.data(first), scratch().data());
        });
      });
  context.note_read(range.count);
  return out;
}

void Rows::score_block(RowRange range, const Panels& factor, double* scores,
                       Context& context) const {
  context.note_read(range.count);
  const auto* shift = source_.shift;
  if (is_sparse() && (shift == nullptr || std::all_of(shift, shift + source_.stored_cols,
                                                      [](double x) { return x == 0; }))) {
    return score_sparse(*matrix_, source_, range, factor, scores);
  }
  with_dense(range, [&](const kernels::RowSource& source, RowRange some) {
    kernels::active().score(source, some, factor.data(), scores, nullptr, scratch().data());
  });
}

void Rows::rough_score_block(RowRange range, const Buffer<float>& factor, double* scores,
                             Context& context) const {
  Buffer<float> scratch(2 * kernels::kTileRows * rough_order(cols()));
  kernels::active().rough_score(source_, range, factor.data(), scores, scratch.data());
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
  const kernels::Table& kernel = kernels::active();
  with_dense(range, [&](const kernels::RowSource& source, RowRange some) {
    if (exact) return kernel.transform_exact(source, some, factor.data(), out, scratch().data());
    Buffer<double> scores(padded(range.count));
    kernel.score(source, some, factor.data(), scores.data(), out, scratch().data());
  });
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
  context.for_blocks(
      range.count, per_row,
      [&](Index first, Index count) {
        transform_into(part(range, first, count), factor, exact, out.data(first), context);
      },
      2 * kernels::kTileRows);
  return out;
}

void Rows::subtract_products(const double* x, double* b, Context& context) const {
  context.for_blocks(count(), 3 * real(cols()), [&](Index first, Index size) {
    kernels::active().subtract_products(source_, {nullptr, first, size}, x, b + first,
                                        scratch().data());
  });
}

void Rows::require_finite(Index first, Index last, Context& context) const {
  for (Index row = first; row < last; ++row) {
    if (source_.squared_scale) require_weight(source_.row_scale[row], row);
    matrix_->for_stored(row,
                        [&](Index col, double entry) { detail::require_finite(entry, row, col); });
    context.spend(2 * real(matrix_->cols()));
  }
}

}  // namespace john::detail
