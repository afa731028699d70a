// Coordinates in which an information matrix is close to the identity.
#pragma once

#include <optional>

#include "input/rows.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/gram.hpp"
#include "problem/prior.hpp"
#include "problem/sparse_weights.hpp"

namespace john::detail {

// A lower-triangular T with T M T^T close to I, so that |T a|^2 is close to a leverage score.
// Scores do not depend on the coordinates, so T need not be exact: what is left is measured later.
class Basis {
 public:
  Basis() = default;
  Basis(Panels factor, Context& context);

  const Panels& factor() const { return factor_; }
  // R = T^-T, upper triangular, with R^T R close to M.
  const Panels& root() const { return root_; }
  // R with its rows and columns in reverse, which is lower triangular, row after row.
  std::vector<double> reversed_root() const;
  Index order() const { return factor_.rows(); }
  // log det of R^T R.
  double log_det() const;

  // By how much cancellation magnifies rounding in T a: | |T| |a| | <= cancellation * |T a| for
  // every a. It is about the condition number of the rows after scaling their columns.
  double cancellation() const { return cancellation_; }
  // A bound on the relative error of T a in plain arithmetic.
  double error() const;
  // A bound on the relative error of |T a|^2 in single precision. It is infinite unless the
  // columns' sizes are so moderate that what underflows is nothing beside a score of 1e-20.
  double rough_error() const;

  // The basis L^-1 T, for the matrix whose Cholesky factor in these coordinates is L.
  Basis after(const Cholesky& l, Context& context) const;

  // An upper bound on |T a|^2 / |T0 a|^2 over all a, where T0 is the earlier basis.
  double growth_since(const Basis& earlier, Context& context) const;

 private:
  Panels factor_;
  Panels root_;
  double cancellation_ = 0;
  bool is_moderate_ = true;
};

// The sum T M T^T for a design, read block by block.
GramSum information_in(const Basis& basis, const Rows& rows, const SparseWeights& design,
                       bool exact_rows, bool exact_sum, Context& context);

// The basis of a design, from any guess. Nothing if the design is singular to working precision.
std::optional<Basis> whiten(const Rows& rows, const SparseWeights& design, Basis guess,
                            Context& context, const Prior& prior = {});

}  // namespace john::detail
