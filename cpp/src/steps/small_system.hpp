// The Newton system on more rows than its Hessian has rank.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// Solves (H + D) n + nu 1 = g with 1^T n = 0, for a positive diagonal D.
//
// H = B B^T, where row i of B holds the d (d + 1) / 2 distinct entries of c_i c_i^T, for the
// whitened rows c_i. For a trace they are turned to the axes of its dual, and the entries weighted.
// By Woodbury's identity, only I + B^T D^-1 B need be factorised. B is never stored. Vectors are
// padded.
class SmallSystem {
 public:
  // Returns false if rounding makes the system indefinite.
  bool factor(const Panels& rows, const Point& point, const Buffer<double>& damping,
              Context& context);
  Buffer<double> solve(const Buffer<double>& gradient, Context& context) const;

 private:
  // (H + D)^-1 x.
  Buffer<double> divide(const Buffer<double>& x, Context& context) const;

  Panels rows_;
  Buffer<double> ratios_;  // D^-1.
  Cholesky factor_;
  Buffer<double> divided_ones_;
};

// The work of factorising it on some rows and of a few solves, and the bytes that this takes.
Work small_system_work(Index rows, Index cols);
double small_system_bytes(Index rows, Index cols);

}  // namespace john::detail
