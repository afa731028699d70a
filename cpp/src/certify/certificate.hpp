// The accuracy of a design over all rows, with every rounding error accounted for.
#pragma once

#include "certify/screen.hpp"

namespace john::detail {

// Leverage scores to a few units in the last place, however ill-conditioned the rows.
//
// With c = T a and G = T M T^T = I + E, the score is c^T G^-1 c = |c|^2 - c^T K c, K = G^-1 E.
// c, E and |c|^2 are summed in twice the precision. K is small, so plain arithmetic does for it.
class ExactScores {
 public:
  // `rows` and `basis` must outlive the object.
  ExactScores(const Rows& rows, const SparseWeights& design, const Basis& basis, Context& context);

  // The Frobenius norm of E. Scores are available only if it is below 1/2.
  double deviation() const { return deviation_; }
  // log det G.
  double log_det() const { return log_det_; }
  // A bound on the relative error of a score.
  double error() const;

  const Panels& correction() const { return correction_; }
  void score(RowRange range, double* scores, Context& context) const;

 private:
  const Rows& rows_;
  const Basis& basis_;
  Panels correction_;  // K, folded into its lower triangle.
  double deviation_ = 0;
  double log_det_ = 0;
};

// ExactScores::score, from its parts.
void score_exactly(const Rows& rows, RowRange range, const Panels& factor, const Panels& correction,
                   double* scores, Context& context);

// Beyond this deviation from the identity, a basis does not belong to the design.
constexpr double kUnusable = 0.5;

// The Frobenius norm of a symmetric matrix, from its lower triangle. It is infinite for NaN.
double symmetric_norm(const Panels& lower);

// A bound on the error of E in plain arithmetic: from the rows, and from a sum of `terms` terms.
double plain_deviation_error(const Basis& basis, Index terms);

// A bound on the relative distance between a plain score |T a|^2 and the true one, if |E| is at
// most `deviation`.
double plain_slack(const Basis& basis, double deviation);

// An upper bound on eps, from a top score of these rows with this relative error.
double eps_from(double top, double level, double relative_error, const Rows& rows);

// |T a|^2 / total for every row.
std::vector<double> plain_scores(const Rows& rows, const Panels& factor, double total,
                                 Context& context);

// The score of every row, to about 1e-13, if the design's weights summed to `total`.
std::vector<double> all_scores(const Rows& rows, const SparseWeights& design, const Basis& basis,
                               double total, Context& context);

// What an ellipsoid built from the basis T, as it is stored, can rely on.
struct BasisBounds {
  // At least |T a|^2 for every row.
  double reach = 0;
  // At least |T M T^T - I|.
  double deviation = 0;
};

struct Certificate {
  // An upper bound on max v_i / level - 1.
  double eps;
  double log_det;
  BasisBounds bounds;
  // High-scoring rows, the highest among them.
  Scored leaders;
};

// A certificate in plain arithmetic, from E = T M T^T - I as computed from `terms` rows.
class PlainCertificate {
 public:
  // `basis` must outlive the object.
  PlainCertificate(const Basis& basis, const Panels& e, Index terms);

  // A bound on the relative error of a score |T a|^2.
  double slack() const { return plain_slack(basis_, deviation_); }
  // The certificate, without leaders, if `top` is the highest such score.
  Certificate given(double top, double level, const Rows& rows) const;

 private:
  const Basis& basis_;
  double deviation_;
  double log_det_;
};

struct Request {
  // The weighted mean of the scores.
  double level;
  // The bound exceeds the truth by no more than about this, or 1e-14 if that is more.
  double resolution = 0;
  // About how many leaders to look for, among the rows that score above (1 - depth) level.
  Index leaders = 1;
  double depth = 0;
};

// Certifies a design whose basis is `basis`.
Certificate certify_design(const Rows& rows, const SparseWeights& design, const Basis& basis,
                           const Request& request, Screen& screen, Context& context);

}  // namespace john::detail
