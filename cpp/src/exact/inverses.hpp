// The matrices V and W of kernels::Merit for a design, kept up through exchanges of runs.
#pragma once

#include "exact/aim.hpp"
#include "exact/chain.hpp"

namespace john::detail {

class Inverses {
 public:
  // `aim` must outlive the object.
  explicit Inverses(const Aim& aim) : aim_(aim) {}

  // From the lower triangle of M. Returns false if it is not definite.
  bool reset(Panels information, Chain& chain);
  // Replaces the run `leaving`. Both rows are padded. Returns the factor by which det M grew.
  double exchange(const Buffer<double>& entering, const Buffer<double>& leaving, Chain& chain);

  kernels::Merit kind() const { return aim_.merit(); }
  bool has_second() const { return kind() != kernels::Merit::determinant; }
  double merit() const { return merit_; }
  double trace() const { return trace_; }
  const Panels& first() const { return first_; }
  const Panels& second() const { return second_; }
  // About the condition number of M.
  double weakness() const;
  // The derivative of the merit by M, in full.
  Panels slopes() const;

  // An exchange adds one to the age, and a reset more. These are the last exchange's directions.
  Index age() const { return age_; }
  const Panels& directions() const { return directions_; }

 private:
  double downdate(Panels& inverse, const Buffer<double>& entering, const Buffer<double>& leaving,
                  Index slot, Buffer<double>* shares);
  void follow_trace(const Buffer<double>& entering, const Buffer<double>& leaving,
                    const Buffer<double>& shares, Chain& chain);

  const Aim& aim_;
  Panels first_;
  Panels second_;
  Panels directions_;
  double merit_ = -kInfinity;
  double trace_ = 0;
  Index age_ = 0;
};

// The lower triangle of M for these runs, which have their contrasts.
Panels information_of_runs(const Aim& aim, const Panels& rows, Chain& chain);

// The merit from the lower triangle of M, or minus infinity if that is not definite.
double merit_of(const Aim& aim, Panels information, Chain& chain);

// The merit of these runs, computed afresh: minus infinity if they cannot estimate the target.
double judge(const Aim& aim, const Panels& rows, Chain& chain);

}  // namespace john::detail
