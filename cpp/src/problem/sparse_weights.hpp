// Weights on some of the input's rows.
#pragma once

#include "john/weights.hpp"
#include "runtime/buffer.hpp"

namespace john::detail {

// `rows` ascend, and `weights` sum to 1. A working set is a design with some weights at zero.
struct SparseWeights {
  Buffer<Index> rows;
  Buffer<double> weights;

  Index size() const { return length(rows); }
  // The weights of rows [first, first + count) of the list, padded for the kernels.
  Buffer<double> padded_weights(Index first, Index count) const;
  // The rows that have weight, and the same with their weights scaled to sum to 1.
  SparseWeights positive() const;
  SparseWeights support() const;
  Weights to_weights(Index count) const;
  // The same design on more rows, which must ascend.
  SparseWeights joined(const Buffer<Index>& more) const;
};

SparseWeights uniform(Buffer<Index> rows);
Buffer<Index> first_rows(Index count);
Buffer<Index> sorted_set(Buffer<Index> rows);
// The union of two ascending lists.
Buffer<Index> merged(const Buffer<Index>& a, const Buffer<Index>& b);

// Checks a caller's weights, keeps those on rows below `count`, and scales them to sum to 1.
// `name` is what an error calls them. `total` receives the sum that they had.
SparseWeights checked_design(const Weights& weights, Index count, const char* name,
                             double* total = nullptr);

// The same for weights that must number `count`, and not all be zero.
SparseWeights whole_design(const Weights& weights, Index count, double* total = nullptr);

void require_one_per_row(Index weights, Index rows);
[[noreturn]] void throw_singular(Index rank);

}  // namespace john::detail
