// The value of a design whose M may be singular.
#pragma once

#include "problem/criterion.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

struct Worth {
  // Minus infinity if the design cannot estimate the target.
  double value = -kInfinity;
  // A bound, to first order, on the relative error of phi.
  double error = 0;
  // Minus infinity if M is singular.
  double log_det = -kInfinity;
  // b^T M^- b = |root b|^2 for any b in the range of M, where `null` b = 0.
  Panels root;
  Panels null;
};

// For a trace or a subset, by a QR factorisation of the weighted rows, which never forms M. The
// weights are padded. Rows err by `row_error` relatively, and the fixed part by `fixed_error`.
Worth worth_of(const Criterion& criterion, const Panels& rows, const Buffer<double>& weights,
               double row_error, double fixed_error, Context& context);

}  // namespace john::detail
