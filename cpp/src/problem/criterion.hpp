// What a design is to maximise. The steps ask it once a query, and never once a row.
#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/gram.hpp"

namespace john::detail {

// D-optimality, which another criterion overrides. Below, `m` is the factor of a design's M.
class Criterion {
 public:
  virtual ~Criterion() = default;

  // The objective, which is concave, and the differences in it that are rounding noise.
  virtual double value(const Cholesky& m) const { return m.log_det(); }
  virtual double value_noise(Index cols) const { return 1e-14 * real(cols + 4); }

  // A row's score is the derivative of the value by its weight. The level is their weighted mean,
  // which no score exceeds at the optimum.
  virtual void score(const Cholesky& m, const Panels& rows, double* scores,
                     Context& context) const {
    m.score(rows, scores, context);
  }
  virtual double level(const Cholesky& m) const { return real(m.order()); }

  // Minus the Hessian on some rows, in its lower triangle: (a_i^T M^-1 a_j)^2.
  virtual Panels hessian(const Cholesky& m, const Panels& rows, Context& context) const {
    return squared_products(m.divide(rows, context), context);
  }
  // A share of the Newton step that must gain, by self-concordance.
  virtual double safe_share(double decrement) const { return 1 / (1 + decrement); }
  // Whether the closed forms of D-optimality apply: Wolfe and Atwood's step along one row, the
  // change in a score, and the Hessian's factors.
  virtual bool is_determinant() const { return true; }

  // The level in coordinates where M is the identity.
  double level_at_identity(Index cols) const {
    Cholesky identity;
    identity.adopt(Panels::identity(cols));
    return level(identity);
  }
};

inline const Criterion kDeterminant;

}  // namespace john::detail
