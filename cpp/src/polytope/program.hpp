// A polytope as a linear program, whose variable k is the system's row k in a unit of its own.
#pragma once

#include "lp/primal_simplex.hpp"
#include "polytope/evidence.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

class PolytopeProgram {
 public:
  // `start` is empty, or a point near the polytope. `system` and `run` must outlive the object.
  PolytopeProgram(const System& system, const VectorXd& start, Run& run);

  const System& system() const { return system_; }
  Simplex& simplex() { return simplex_; }
  const Simplex& simplex() const { return simplex_; }
  Context& context() { return run_.context; }
  Index variables() const { return form_.variables(); }
  // A row's value in the system is this times its variable.
  double unit(Index k) const { return form_.unit(k); }
  double slack(Index side) const { return simplex_.slack(side / 2, is_upper(side)); }

  // The x of some values of the variables.
  PrecisePoint point(const Buffer<DoubleDouble>& values) const;

  // For all rows of the system, whether the variable is fixed.
  Buffer<char> fixed_rows() const;

  // Steps to the optimum, and calls moved() whenever the point changes. That may change the costs,
  // and ends the search by returning false. Returns whether the optimum was reached. Throws
  // InputError if there is none, since a ray has been found.
  bool minimise(const std::function<bool()>& moved = {});

  // What the latest optimum's multipliers prove, with weights for the slacks of the variables.
  SlackIdentity proof(const PrecisePoint& near) const;

  // Throws InputError if the polytope holds a whole line. Otherwise every variable without bounds
  // becomes basic.
  void require_no_line();

 private:
  VectorXd direction_of(const Buffer<Rate>& rates) const;

  const System& system_;
  Run& run_;
  StandardForm form_;
  Simplex simplex_;
  Index steps_ = 0;
};

}  // namespace john::detail
