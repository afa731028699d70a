// The factorisation A = L L^T of a symmetric matrix, and solves with L.
#pragma once

#include "linalg/panels.hpp"
#include "runtime/context.hpp"

namespace john::detail {

class Cholesky {
 public:
  // Reads the lower triangle. Returns false if the matrix is not positive definite.
  bool factor(Panels matrix, Context& context);

  // Takes L itself.
  void adopt(Panels lower);

  Index order() const { return lower_.rows(); }
  // An entry on or below the diagonal of L.
  double lower(Index row, Index col) const { return lower_(row, col); }
  double log_det() const;
  // The least of L_jj^2 / A_jj: near 1 for almost orthogonal columns, near 0 for dependent ones.
  double independence() const { return independence_; }

  // x <- L^-1 x for a padded vector whose entries before `first` are zero.
  void forward(double* x, Index first = 0) const { kernels::active().forward(view(), first, x); }
  // x <- L^-T x for a padded vector.
  void backward(double* x) const { kernels::active().backward(view(), x); }

  // scores <- |L^-1 b|^2 for each row b.
  void score(const Panels& rows, double* scores, Context& context) const;
  // The rows L^-1 b.
  Panels divide(const Panels& rows, Context& context) const;
  // L^-T, L^-1, and A^-1 in full.
  Panels inverse_root_transposed(Context& context) const;
  Panels inverse_root(Context& context) const;
  Panels inverse(Context& context) const;
  // The lower triangles of A and of A^-1.
  Panels product(Context& context) const;
  Panels lower_inverse(Context& context) const;

 private:
  kernels::Triangle view() const { return {lower_.data(), reciprocal_.data(), order()}; }
  bool factor_bands(Context& context);

  Panels lower_;
  Buffer<double> reciprocal_;
  double independence_ = 1;
};

}  // namespace john::detail
