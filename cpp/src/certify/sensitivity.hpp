// A design's scores under any criterion, and what the best total of them proves of its efficiency.
//
// For any dual Z, phi(M) is at most tr(Z M Z^T) times a number that depends on Z alone. So Z need
// not be exact. Only the scores under it and the design's own value must be, and their errors are
// bounded here. A design's own dual gives the equivalence theorem.
#pragma once

#include "certify/certificate.hpp"
#include "problem/problem.hpp"
#include "problem/worth.hpp"

namespace john::detail {

// Upper bounds on |Z T a|^2.
struct SharpScores {
  Panels factor;
  Panels dual;
  // Basis::error of T, and the excess of a bound beyond which T a is found in twice the precision.
  double error = 0;
  double tolerance = 0;

  // Padded. A score that overflows is infinite.
  Buffer<double> of(const Rows& rows, RowRange range, Context& context) const;
};

class Sensitivity {
 public:
  // `design` is on units. With an empty dual, the basis must be the design's, and the dual is its
  // own. Otherwise the dual is in that basis, whose rows must be moderate.
  Sensitivity(const Problem& problem, const Rows& rows, const SparseWeights& design, Basis basis,
              Panels dual, double resolution, Context& context);

  // Whether the design estimates the target. If not, only `eps` and `value` have a meaning.
  bool is_finite() const { return worth_.value > -kInfinity; }
  // The value as the caller knows it, and the scale on which the caller knows the scores.
  double value() const;
  double unit() const;
  // log det M, over the rows' columns.
  double log_det() const { return basis_.log_det() + worth_.log_det; }
  // The weighted mean of the design's scores.
  double level() const { return level_; }
  // The root and the null rows are in the basis.
  const Worth& worth() const { return worth_; }

  // A bound on 1 / efficiency - 1, if no feasible design's scores total more than `best`.
  double eps(double best) const;

  // The part of it that is for rounding.
  double error() const { return error_; }

  const SharpScores& sharp() const { return sharp_; }
  // The screen needs a triangular factor. No score exceeds that of the envelope, in plain
  // arithmetic, by more than the slack, relatively.
  const Basis& envelope() const { return envelope_ ? *envelope_ : basis_; }
  double slack() const { return slack_; }
  // About how far the envelope's scores are above the true ones, relatively.
  double padding() const;
  // Whether they are as good as the sharp ones.
  bool is_envelope_sharp() const { return is_envelope_sharp_; }

 private:
  void take_own_dual(const Rows& rows, const SparseWeights& design, double resolution,
                     Context& context);
  void take_given_dual(const Rows& rows, const SparseWeights& design, Context& context);
  void find_envelope(Context& context);

  Basis basis_;
  Posed posed_;
  double target_scale_;
  SharpScores sharp_;
  Worth worth_;
  double level_ = 0;
  // At least the score of the prior.
  double fixed_score_ = 0;
  // 1 + eps is the total of all scores times this, to within the relative error.
  double ratio_ = 0;
  double error_ = 0;
  std::optional<Basis> envelope_;
  double slack_ = 0;
  bool is_envelope_sharp_ = false;
};

}  // namespace john::detail
