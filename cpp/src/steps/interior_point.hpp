// Primal-dual steps over any feasible weights. With a linear model they solve a linear program.
#pragma once

#include "steps/local_model.hpp"

namespace john::detail {

// Its variables are the weights, and for each inequality the distance of its sum from the lower
// bound. They stay strictly within their own bounds. The constraints hold only in the limit.
class InteriorPoint {
 public:
  // Starts from these weights of `size` units, drawn toward even ones. Every cap must be positive.
  // The model is moved there, and if it cannot be, the point is not sound.
  InteriorPoint(Feasible feasible, Index size, const Buffer<double>& weights, LocalModel& model,
                Context& context);
  // The same point on some of the units, whose feasible weights these are.
  InteriorPoint(const InteriorPoint& whole, const Buffer<Index>& units, Feasible feasible,
                LocalModel& model, Context& context);

  bool is_sound() const { return is_sound_; }
  // Later steps are shorter, and as long for the slacks as for the weights.
  void take_care() { is_cautious_ = true; }
  // A step toward a gap of `goal`. Returns whether the point is still sound.
  bool step(LocalModel& model, double goal, Context& context);

  Buffer<double> weights() const;
  // Those of the constraints, and that of the sum.
  Buffer<double> multipliers() const;
  double price() const { return y_[0]; }

  // By how much the weights miss the constraints.
  double violation() const { return feasible_.violation(weights(), size_); }
  // The bound on the total of the scores, over their level, less 1.
  double gap(const LocalModel& model) const;

  // The weights, with those at a bound that are close to it beside their slack. Lists the others.
  Buffer<double> snapped(double typical_weight, Buffer<Index>& free) const;

 private:
  void lay_out();
  bool move(LocalModel& model, Context& context);
  double cap(Index variable) const;
  Buffer<double> reduced_slopes(const LocalModel& model) const;

  Feasible feasible_;
  Index size_;
  // The constraints that are inequalities, and the variables that have a cap.
  Buffer<Index> inequalities_;
  Buffer<Index> capped_;
  // A column of ones, and the constraints' normals.
  Panels normals_;
  // The variables and then their distances from their caps; the slacks of both; the multipliers.
  Buffer<double> x_;
  Buffer<double> z_;
  Buffer<double> y_;
  // The weighted mean of the scores.
  double level_ = 0;
  bool is_cautious_ = false;
  bool is_sound_ = true;
};

// Multipliers that make Feasible::best_total least, to about twelve digits. Scores are padded.
Buffer<double> best_multipliers(const Feasible& feasible, Index size, const Buffer<double>& scores,
                                Context& context);

struct Centre {
  // Feasible weights, on every unit that can have any. They are empty if none were found.
  Buffer<double> weights;
  // Then these show where weight is lacking: with scores of zero, their best_total is negative if
  // no weights are feasible.
  Buffer<double> multipliers;
};
Centre feasible_centre(const Feasible& feasible, Index size, Context& context);

// Whether those multipliers prove it, beyond rounding.
bool proves_infeasible(const Feasible& feasible, Index size, const Buffer<double>& multipliers);

// Weights that miss no constraint by more than this are feasible.
constexpr double kFeasible = 1e-12;

}  // namespace john::detail
