// The Newton system on a face of the simplex.
#pragma once

#include <optional>

#include "linalg/cholesky.hpp"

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

  // Factorises the result of hessian(), which may be singular, for a point with this gap.
  //
  // Dependent rows give flat directions. A diagonal term that vanishes with the gap keeps the step
  // out of those that change nothing, lets it run along those that gain until a weight is zero, and
  // keeps the convergence quadratic.
  template <class Hessian>
  bool factor_modulo_flats(const Hessian& hessian, double gap, Context& context) {
    constexpr double kDampingPerGap = 1e-4, kLeastDamping = 1e-13, kMostDamping = 1e-7;
    constexpr int kAttempts = 3, kRaise = 100;  // Rounding can outweigh the least damping.
    double damping = std::clamp(kDampingPerGap * gap, kLeastDamping, kMostDamping);
    for (int attempt = 0; attempt < kAttempts; ++attempt, damping *= kRaise) {
      *this = {};
      if (factor_damped(hessian(), damping, context)) return true;
    }
    return false;
  }
  // The same, but with no diagonal term unless the Hessian is singular.
  bool factor_exactly_if_possible(const Panels& hessian, double gap, Context& context);

  Index order() const { return factor_.order(); }
  Index pinned() const { return length(normals_) - 1; }

  // The y of a gradient g.
  Buffer<double> reduce(Buffer<double> gradient) const;
  // The n of a y.
  Buffer<double> expand(Buffer<double> reduced) const;
  // Pins entry j, and projects `reduced` accordingly.
  void pin(Index j, Buffer<double>& reduced);

 private:
  bool factor_damped(Panels hessian, double damping, Context& context);
  void project(Buffer<double>& reduced) const;
  void add_normal(Buffer<double> constraint, Index first);

  Cholesky factor_;
  Buffer<Buffer<double>> normals_;  // Orthonormal.
  Buffer<Index> pins_;
};

struct NewtonStep {
  // Where the full step leads.
  Buffer<double> weights;
  double decrement;
};

// Follows the Newton direction from `weights` to the minimum of the quadratic model, bending at
// each weight that reaches zero. The model falls all the way, so stopping after `most_pins` still
// gives descent. Gives up at once if more weights than that are heading below zero.
std::optional<NewtonStep> follow_model(BorderedSystem& system, Buffer<double> weights,
                                       Buffer<double> gradient, Index most_pins, Context& context);

// The work of forming and factorising the Hessian on some rows, and the bytes that this takes.
Work hessian_work(Index order, Index cols);
double hessian_bytes(Index order, Index cols);

}  // namespace john::detail
