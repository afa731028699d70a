// The primal simplex method with bounds, one step at a time, so that the caller can watch the point
// and change the costs as it goes.
//
// It has no feasibility tolerance: a variable is at a bound or it is not. A variable outside the
// basis may lie between its bounds, so any point can be a start.
#pragma once

#include "lp/tableau.hpp"
#include "runtime/draws.hpp"

namespace john::detail {

class Simplex {
 public:
  enum class Step { moved, degenerate, optimal, unbounded };

  // `form` must outlive the object. The variables outside the first basis take `start`, within
  // their bounds, and the basis is of those that have the most room there.
  Simplex(const StandardForm& form, Buffer<DoubleDouble> lower, Buffer<DoubleDouble> upper,
          Buffer<DoubleDouble> start, Context& context);

  const Buffer<DoubleDouble>& values() const { return values_; }
  const DoubleDouble& lower(Index k) const { return lower_[k]; }
  const DoubleDouble& upper(Index k) const { return upper_[k]; }
  bool is_fixed(Index k) const { return lower_[k] == upper_[k]; }
  // How far a variable is above its lower bound, or below its upper one.
  double slack(Index k, bool is_upper) const;
  double violation(Index k) const { return std::max({-slack(k, false), -slack(k, true), 0.0}); }
  // Both bounds of a variable become its value.
  void fix(Index k);
  // To a point that satisfies the rows and the bounds.
  void move_to(Buffer<DoubleDouble> values) { values_ = std::move(values); }
  Tableau& tableau() { return tableau_; }

  // Computes the basic variables afresh, and makes the cost the sum of their violations.
  void restart();
  // The cost of each unit by which a variable is outside its bounds. A variable that is inside
  // stays there, unless the bounds are elastic.
  void set_penalties(Buffer<double> penalties, bool is_elastic);
  // For a point that violates nothing.
  void set_cost(Index k, double cost) { costs_[k] = cost; }

  // Lowers the cost, or changes the basis toward that.
  Step step();
  // The latest step's direction, which after Step::unbounded is a ray.
  const Buffer<Rate>& direction() const { return direction_; }
  // After Step::optimal, the multipliers of the rows that prove it.
  const Buffer<DoubleDouble>& multipliers() const { return multipliers_; }

 private:
  // A variable and the sign of its move.
  struct Entering {
    Index variable = -1;
    double sign = 0;
    double slope = 0;
  };
  // The variable that ends a step, and the bound that it reaches.
  struct Blocking {
    Index variable = -1;
    DoubleDouble length = kInfinity;
    DoubleDouble bound;
  };

  // -1 below the bounds, 1 above them, and 0 within.
  void set_piece(Index k, int piece);
  Entering price(const Buffer<Index>& rejected) const;
  bool aim(Entering& entering);
  Entering choose_entering();
  const DoubleDouble* bound_ahead(const Rate& rate) const;
  Blocking degenerate_block();
  Blocking nearest_block(double slope) const;
  void move(const Blocking& block);

  const StandardForm& form_;
  Context& context_;
  Tableau tableau_;
  Buffer<DoubleDouble> lower_;
  Buffer<DoubleDouble> upper_;
  Buffer<DoubleDouble> values_;
  Buffer<double> costs_;
  Buffer<double> penalties_;
  Buffer<int> pieces_;
  bool is_elastic_ = false;
  // The infinitesimal slacks of basic variables that are at a bound, or 0 until they are needed.
  Buffer<double> perturbations_;
  Draws draws_{0};
  // The squared length of each variable's direction, when that was last computed.
  Buffer<double> edge_weights_;
  Buffer<Rate> direction_;
  Buffer<DoubleDouble> multipliers_;
};

}  // namespace john::detail
