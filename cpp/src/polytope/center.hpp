// From a point inside a polytope to a rough answer, by steps that each cost one Gram matrix.
#pragma once

#include "polytope/frame.hpp"
#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

class Centring {
 public:
  // `h` and `run` must outlive the object, and `point` must be inside.
  Centring(const Halfspaces& h, VectorXd point, Run& run);

  // Moves to where the Newton decrement of the logarithmic barrier is below 1/2, which proves the
  // polytope bounded. Throws a Defect if it seems not to be, or is too thin. Returns false if the
  // deadline came first. `is_bounded` tells that this has been proved already.
  bool find_analytic_center(bool is_bounded, Clock::time_point deadline);

  // The optimal centre minimises -sum w_i log s_i for the optimal weights w of the rows a_i / s_i.
  // So each step takes a multiplicative step for the weights, and a Newton step for that barrier.
  // They gain a digit or so, which shows the sides that matter. Returns false if rounding stops
  // them.
  bool balance(VectorXd weights, int steps);

  const VectorXd& point() const { return point_; }
  // They sum to d. The basis is that of sum w_i a_i a_i^T / s_i^2.
  const VectorXd& weights() const { return weights_; }
  Basis basis();

 private:
  bool factor(const VectorXd& weights);
  // Returns false, and stays, if rounding would take the point outside.
  bool move_by(const VectorXd& step);

  const Halfspaces& h_;
  Run& run_;
  Frame frame_;
  VectorXd point_;
  VectorXd slacks_;
  VectorXd weights_;
  bool is_factored_ = false;  // Whether the frame is that of the point and the weights.
};

}  // namespace john::detail
