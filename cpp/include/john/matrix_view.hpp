#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

namespace john {

using Index = std::ptrdiff_t;

/// A read-only view of a matrix of doubles or floats, in any dense layout or in compressed rows.
///
/// Eigen matrices convert to it implicitly. No Eigen type crosses into the compiled library, so
/// the caller's instruction set, alignment and Eigen version are its own affair.
class MatrixView {
  template <class Scalar>
  static constexpr bool kReadable = std::is_same_v<Scalar, double> || std::is_same_v<Scalar, float>;

 public:
  /// Entry (i, j) is data[i * row_stride + j * col_stride]. The data must outlive the view.
  template <class Scalar>
  MatrixView(const Scalar* data, Index rows, Index cols, Index row_stride, Index col_stride) {
    point_at(data, rows, cols, row_stride, col_stride);
  }

  /// Views an Eigen matrix, map or block of doubles or floats in place. Any other Eigen
  /// expression is evaluated into a matrix of doubles, which the view owns.
  template <class Matrix, class = decltype(std::declval<const Matrix&>().eval())>
  MatrixView(const Matrix& matrix) {          // NOLINT(*-explicit-*)
    constexpr unsigned kDirectAccess = 0x40;  // Eigen::DirectAccessBit
    if constexpr ((Matrix::Flags & kDirectAccess) != 0 && kReadable<typename Matrix::Scalar>) {
      point_at(matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(), matrix.colStride());
    } else {
      using Plain = std::decay_t<decltype(matrix.template cast<double>().eval())>;
      own(Plain(matrix.template cast<double>()));
    }
  }

  /// Takes over a temporary Eigen matrix. A block or a map is never owned, so its matrix must
  /// outlive the view.
  template <class Matrix, class Plain = typename Matrix::PlainObject,
            class = std::enable_if_t<std::is_same_v<std::remove_const_t<Matrix>, Plain> &&
                                     kReadable<typename Plain::Scalar>>>
  MatrixView(Matrix&& matrix) {  // NOLINT(*-explicit-*,*-forwarding-reference-overload)
    own(std::forward<Matrix>(matrix));
  }

  /// Views compressed sparse rows: row i has values[k] in column columns[k], for k from starts[i]
  /// to starts[i + 1]. The integers have 32 or 64 bits, and are trusted. No column may appear twice
  /// in a row.
  template <class Scalar, class Integer>
  static MatrixView sparse(const Scalar* values, const Integer* columns, const Integer* starts,
                           Index rows, Index cols) {
    static_assert(std::is_same_v<Integer, std::int32_t> || std::is_same_v<Integer, std::int64_t>);
    MatrixView view(values, rows, cols, 0, 0);
    view.columns_ = columns;
    view.starts_ = starts;
    view.narrow_ = std::is_same_v<Integer, std::int32_t>;
    return view;
  }

  bool is_sparse() const { return starts_ != nullptr; }
  const void* data() const { return data_; }
  /// Whether the entries are floats rather than doubles.
  bool single() const { return single_; }
  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index row_stride() const { return row_stride_; }
  Index col_stride() const { return col_stride_; }

  /// Calls visit(column, value) for each entry that a row stores.
  template <class Visit>
  void for_stored(Index row, const Visit& visit) const {
    if (!is_sparse()) {
      for (Index col = 0; col < cols_; ++col)
        visit(col, value(row * row_stride_ + col * col_stride_));
      return;
    }
    const Index end = integer(starts_, row + 1);
    for (Index k = integer(starts_, row); k < end; ++k) visit(integer(columns_, k), value(k));
  }

  double operator()(Index row, Index col) const {
    if (!is_sparse()) return value(row * row_stride_ + col * col_stride_);
    double found = 0;
    for_stored(row, [&](Index stored, double x) { found = stored == col ? x : found; });
    return found;
  }

 private:
  double value(Index at) const {
    return single_ ? static_cast<const float*>(data_)[at] : static_cast<const double*>(data_)[at];
  }
  Index integer(const void* array, Index at) const {
    return narrow_ ? static_cast<const std::int32_t*>(array)[at]
                   : static_cast<const std::int64_t*>(array)[at];
  }

  template <class Matrix>
  void own(Matrix&& matrix) {
    const auto kept = std::make_shared<const std::decay_t<Matrix>>(std::forward<Matrix>(matrix));
    point_at(kept->data(), kept->rows(), kept->cols(), kept->rowStride(), kept->colStride());
    owner_ = kept;
  }

  template <class Scalar>
  void point_at(const Scalar* data, Index rows, Index cols, Index row_stride, Index col_stride) {
    static_assert(kReadable<Scalar>, "the entries must be doubles or floats");
    data_ = data;
    single_ = std::is_same_v<Scalar, float>;
    rows_ = rows;
    cols_ = cols;
    row_stride_ = row_stride;
    col_stride_ = col_stride;
  }

  const void* data_ = nullptr;
  bool single_ = false;
  Index rows_ = 0;
  Index cols_ = 0;
  Index row_stride_ = 0;
  Index col_stride_ = 0;
  const void* columns_ = nullptr;
  const void* starts_ = nullptr;
  bool narrow_ = false;
  std::shared_ptr<const void> owner_;
};

}  // namespace john
