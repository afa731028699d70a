// What a design is to maximise, in the coordinates of some rows. The steps ask it once a query, and
// never once a row.
//
// M is a fixed part plus the design's sum. Every value is d log phi(M), for a concave phi with
// phi(t M) = t phi(M). A row's score is the derivative of the value by its weight. So the scores of
// the design and of the fixed part always add up to d, and a difference in the value, over d, is
// the log of an efficiency. The score of a row b is |Z b|^2, for a matrix Z called the dual.
#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/gram.hpp"

namespace john::detail {

// With the s rows K of the target, phi is:
enum class Kind {
  determinant,  // det(M)^(1/d): D.
  trace,        // 1 / tr(K M^- K^T): A, I and c.
  subset,       // det(K M^- K^T)^(-1/s): Ds.
};

class Criterion {
 public:
  // D-optimality, with no fixed part.
  Criterion() = default;
  // `fixed` is a lower triangle, or empty. A subset's target must be about orthonormal.
  Criterion(Kind kind, Panels target, Panels fixed)
      : kind_(kind), target_(std::move(target)), fixed_(std::move(fixed)) {}

  Kind kind() const { return kind_; }
  const Panels& target() const { return target_; }
  const Panels& fixed() const { return fixed_; }
  bool is_determinant() const { return kind_ == Kind::determinant; }
  // Whether Wolfe and Atwood's closed forms apply.
  bool is_plain() const { return is_determinant() && fixed_.size() == 0; }
  // Whether some directions are of no interest, so that the optimal M can be singular.
  bool has_nuisance() const { return !is_determinant() && target_.rows() < target_.cols(); }

  // The lower triangle of M, from that of the design's sum.
  Panels with_fixed(Panels sum) const;
  // The same criterion, with this sum in its fixed part too.
  Criterion holding(Panels sum) const { return {kind_, target_, with_fixed(std::move(sum))}; }

  // Below, `m` is the factor of M. This returns the value, and sets the dual, unless that is the
  // determinant's: L^-1.
  double value(const Cholesky& m, Panels& dual, Context& context) const;
  // The differences in the value that are rounding noise.
  static double value_noise(Index cols) { return 1e-14 * real(cols + 4); }

  void score(const Cholesky& m, const Panels& dual, const Panels& rows, double* scores,
             Context& context) const;

  // Minus the Hessian on some rows, in its lower triangle, for a determinant or a trace. The
  // trace's is that of -1 / phi on the scale of the value, which has the same optimum.
  Panels hessian(const Cholesky& m, const Panels& dual, const Panels& rows, Context& context) const;
  // A share of the Newton step that must gain, by self-concordance, for a determinant.
  static double safe_share(double decrement) { return 1 / (1 + decrement); }

  // For any dual of a trace or a subset: a value that no M exceeds if its scores add up to at most
  // `total`. It follows from the inequalities of Cauchy and Schwarz, and of the means.
  double ceiling(const Panels& dual, double total, Context& context) const;

 private:
  Kind kind_ = Kind::determinant;
  Panels target_;
  Panels fixed_;
};

// The score of a part of M, given by its lower triangle, which may be empty.
double score_of_sum(Panels lower, const Panels& dual, Context& context);

}  // namespace john::detail
