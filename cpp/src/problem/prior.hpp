// Information that is there before any run.
#pragma once

#include "input/rows.hpp"

namespace john::detail {

// M0 = P^T P + E, where P is a Cholesky factor, above any rows that were added, and E is what
// rounding leaves. So T M0 T^T can be had to full precision however much cancels in it.
class Prior {
 public:
  Prior() = default;
  // Throws InputError unless the matrix is cols x cols, finite, symmetric and positive
  // semidefinite, the last two to within rounding.
  Prior(const MatrixView& matrix, Index cols, Context& context);

  // Adds `weight` f f^T for each row f, and keeps the rows as part of P.
  void add(const Rows& rows, double weight, Context& context);

  bool empty() const { return root_.empty(); }
  // M0 in full, and P.
  const Panels& matrix() const { return matrix_; }
  MatrixView root() const { return {root_.data(), length(root_) / cols(), cols(), cols(), 1}; }

  struct Mapped {
    // The lower triangle of T M0 T^T, which is empty without a prior, and a bound on its error.
    Panels lower;
    double error = 0;
  };
  // For a factor T on the columns of `rows`. The arithmetic is plain if it errs by less than
  // `tolerance`.
  Mapped in(const Rows& rows, const Panels& factor, double tolerance, Context& context) const;

 private:
  Index cols() const { return matrix_.cols(); }
  const Panels& rest(Context& context) const;

  Panels matrix_;
  std::vector<double> root_;
  // |E_ij| is at most this times the root of M0_ii M0_jj.
  double rest_share_ = 0;
  mutable Panels rest_;  // Found when it is first needed.
};

}  // namespace john::detail
