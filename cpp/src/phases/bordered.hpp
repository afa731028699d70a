// The Newton system on a face of the simplex.
#pragma once

#include "base/cholesky.hpp"

namespace john::detail {

// Solves H n + nu 1 = g with 1^T n = 0, and with n_j = 0 for the entries that have been pinned.
//
// With H = L L^T, each constraint c^T n = 0 says that y = L^T n is orthogonal to L^-1 c. So y is
// L^-1 g projected off those vectors, |y| is the Newton decrement, and a further constraint costs
// one solve rather than a factorisation. Vectors are padded.
class BorderedSystem {
 public:
  // Factorises H + diag(damping). Returns false if that is not positive definite.
  bool factor(Panels hessian, const Buffer<double>& damping, Context& context);

  Index order() const { return factor_.order(); }
  Index pinned() const { return length(normals_) - 1; }

  // The y of a gradient g.
  Buffer<double> reduce(Buffer<double> gradient) const;
  // The n of a y.
  Buffer<double> expand(Buffer<double> reduced) const;
  // Pins entry j, and projects `reduced` accordingly.
  void pin(Index j, Buffer<double>& reduced);

 private:
  void project(Buffer<double>& reduced) const;
  void add_normal(Buffer<double> constraint, Index first);

  Cholesky factor_;
  Buffer<Buffer<double>> normals_;  // Orthonormal.
  Buffer<Index> pins_;
};

// The Hessian of -log det M on the given rows: (a_i^T M^-1 a_j)^2, in its lower triangle.
Panels hessian_of(const Panels& rows, const Cholesky& information, Context& context);

// The work of forming and factorising it, and the bytes that this takes.
Work hessian_work(Index order, Index cols);
double hessian_bytes(Index order, Index cols);

}  // namespace john::detail
