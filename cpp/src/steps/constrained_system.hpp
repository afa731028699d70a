// The Newton system of an interior point under linear constraints.
#pragma once

#include "linalg/cholesky.hpp"
#include "problem/groups.hpp"

namespace john::detail {

// Minus the Hessian on some rows: H_ij = (x_i . x_j) (w_i . w_j). An empty w stands for x, and
// with an empty x, H is zero.
struct Curvature {
  Panels x;
  Panels w;
};

// Solves (H + D) p + E y = g and E^T p - C y = r, where H is summed over groups, D is a positive
// diagonal, and the diagonal C is not negative. Vectors are padded.
//
// It factorises H + D, or if that takes more work, writes H = B B^T and factorises the normal
// equations of [B E].
class ConstrainedSystem {
 public:
  // Returns false if rounding makes the system indefinite. `normals` must outlive the object.
  bool factor(const Curvature& curvature, const Groups& groups, const Buffer<double>& damping,
              const Panels& normals, const Buffer<double>& give, Context& context);

  // g <- p, and r <- y.
  void solve(Buffer<double>& gradient, Buffer<double>& residual) const;

 private:
  bool factor_large(Panels hessian, const Buffer<double>& damping, Context& context);
  bool factor_small(const Buffer<double>& damping, Context& context);
  void solve_once(Buffer<double>& gradient, Buffer<double>& residual) const;

  const Panels* normals_ = nullptr;
  Buffer<double> give_;
  bool is_small_ = false;
  // Large: the factor L of H + D, the rows of (L^-1 E)^T, and the factor of the Schur complement.
  // Small: [B E], D^-1, and the factor of the normal equations.
  Cholesky large_;
  Panels columns_;
  Buffer<double> ratios_;
  Cholesky reduced_;
};

// For so many rows and units, a curvature with so many columns, and so many constraints.
struct SystemShape {
  Index rows;
  Index units;
  Index x_cols;
  Index w_cols;
  Index constraints;
};
// It is infinite if the system does not fit in memory.
Work constrained_system_work(const SystemShape& shape, Context& context);

}  // namespace john::detail
