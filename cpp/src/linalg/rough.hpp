// Matrices in single precision, in the layouts of the rough kernels.
#pragma once

#include "linalg/panels.hpp"
#include "runtime/context.hpp"

namespace john::detail {

// The columns with the zeros that go before them.
inline Index rough_order(Index cols) {
  return (cols + kernels::kRoughPanel - 1) & ~(kernels::kRoughPanel - 1);
}

// The lower triangle of a square matrix, times `scale`.
Buffer<float> rough_triangle(const Panels& lower, double scale = 1);

// Rows whose entries are moderate. Results err by some roundings of a float, beside their terms.
class RoughRows {
 public:
  RoughRows(const Panels& rows, Context& context);

  // The lower triangle of sum w_i b_i b_i^T, for weights of any sign and size.
  Panels gram(Buffer<double> weights, Context& context) const;
  // Adds b^T T b to each row's entry of `sums`, for a lower-triangular T of any size.
  void add_forms(const Panels& lower, double* sums, Context& context) const;
  // Forgets all but the listed rows, which ascend.
  void keep(const Buffer<Index>& places);

 private:
  Index rows_;
  Index cols_;
  Index order_;
  Buffer<float> entries_;
};

}  // namespace john::detail
