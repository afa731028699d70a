// A matrix in the kernels' layout: see kernels::kPanel.
#pragma once

#include "kernels/kernels.hpp"
#include "runtime/buffer.hpp"
#include "runtime/context.hpp"

namespace john::detail {

using kernels::kPanel;

inline Index padded(Index rows) { return (rows + kPanel - 1) & ~(kPanel - 1); }

// `size` copies of `value`, padded with zeros as the kernels expect.
inline Buffer<double> padded_vector(Index size, double value = 0) {
  Buffer<double> vector(padded(size));
  for (Index i = 0; i < length(vector); ++i) vector[i] = i < size ? value : 0;
  return vector;
}

class Panels {
 public:
  Panels() = default;
  // The entries are unset.
  Panels(Index rows, Index cols) : rows_(rows), cols_(cols), entries_(padded(rows) * cols) {}

  static Panels filled(Index rows, Index cols, double value);
  static Panels identity(Index order);
  static Panels from_row_major(const double* entries, Index rows, Index cols);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  // The number of entries stored, padding included.
  Index size() const { return length(entries_); }

  // The panels from row `first` on, which must be a multiple of eight.
  double* data(Index first = 0) { return entries_.data() + first * cols_; }
  const double* data(Index first = 0) const { return entries_.data() + first * cols_; }

  double& operator()(Index row, Index col) { return entries_[at(row, col)]; }
  double operator()(Index row, Index col) const { return entries_[at(row, col)]; }

  Panels select(const Buffer<Index>& rows) const;
  Panels select(const Buffer<Index>& rows, Context& context) const;
  Panels transposed() const;
  std::vector<double> row_major() const;
  void copy_row_major(double* out) const;
  // Copies the lower triangle over the upper.
  void symmetrise();
  // Sets the entries above the diagonal to zero.
  void clear_upper();

 private:
  void copy_rows(const Index* rows, Index count, double* out) const;
  Index at(Index row, Index col) const {
    return (row & ~(kPanel - 1)) * cols_ + col * kPanel + (row & (kPanel - 1));
  }

  Index rows_ = 0;
  Index cols_ = 0;
  Buffer<double> entries_;
};

// A symmetric matrix in full, from its lower triangle.
inline Panels symmetric(Panels lower) {
  lower.symmetrise();
  return lower;
}

// A x and A^T x. The results are padded, as the second x must be.
Buffer<double> times(const Panels& a, const double* x);
Buffer<double> transposed_times(const Panels& a, const Buffer<double>& x);

// The dot product of each row with its counterpart, padded.
Buffer<double> row_products(const Panels& a, const Panels& b);
void write_row_products(const double* a, const double* b, Index rows, Index cols, double* out);
inline Buffer<double> squared_norms(const Panels& rows) { return row_products(rows, rows); }

// Turns the lower triangle of a symmetric K into the lower-triangular T with x^T T x = x^T K x.
void fold_into_lower(Panels& symmetric);

// Scratch memory for one kernel call on rows of `cols` entries.
inline Buffer<double> kernel_scratch(Index cols) {
  return Buffer<double>(kernels::kScratchPerColumn * (cols + kPanel));
}

}  // namespace john::detail
