// The normal equations of rows whose scales change from one step to the next.
#pragma once

#include "certify/basis.hpp"
#include "polytope/system.hpp"

namespace john::detail {

// It holds the rows in coordinates of its own, which it renews whenever the scales have moved so
// far that plain arithmetic would not do. A move is in those coordinates, and lasts until `factor`.
class Frame {
 public:
  // `a` must outlive the object.
  Frame(const RowMatrix& a, Context& context);

  // Factorises M = A^T diag(scale)^2 A. Returns false if that is singular to working precision.
  bool factor(const VectorXd& scale);

  // The move M^-1 (direct + A^T pull). `direct` may be empty.
  Buffer<double> solve(const VectorXd& pull, const VectorXd& direct = {}) const;
  // A move in the caller's coordinates, and A times that.
  VectorXd lift(const Buffer<double>& move) const;
  VectorXd along(const Buffer<double>& move) const;

  // sqrt(a^T M^-1 a) for each row, and the basis of M.
  VectorXd reaches() const;
  Basis basis() const { return basis_.after(factor_, context_); }

 private:
  bool factor_held(const VectorXd& scale);

  MatrixView view_;
  Context& context_;
  Basis basis_;
  // The rows in that basis, times the scales that they had then.
  Panels rows_;
  VectorXd units_;
  Cholesky factor_;
};

}  // namespace john::detail
