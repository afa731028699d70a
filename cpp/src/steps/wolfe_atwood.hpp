// Steps that move weight to or from one row, in O(nd) each.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// The gamma that maximises log det M((1 - gamma) p + gamma e_j) over designs, for a row j with
// this score and weight. It is positive for a toward step and negative for an away step.
struct LineSearch {
  double gamma;
  // Whether the step takes all of the row's weight.
  bool drops;
};
LineSearch exact_line_search(double score, double weight, Index cols);

// Takes such steps from a point. It updates M^-1 and the scores by the Sherman-Morrison formula,
// which counts as a query, and leaves the rest of the point stale until `settle`.
class RankOneStepper {
 public:
  RankOneStepper(const Panels& rows, Point& point, Run& run);

  Index highest() const { return extremes_.highest; }
  // The lowest scorer among the rows that have weight.
  Index lowest() const { return extremes_.lowest; }
  // (highest score - d) / d and (d - lowest score) / d.
  double excess() const { return point_.scores[highest()] / d_ - 1; }
  double deficit() const { return 1 - point_.scores[lowest()] / d_; }

  // The exact line search along a row.
  LineSearch search(Index row) const {
    return exact_line_search(point_.scores[row], point_.weights[row], rows_.cols());
  }
  void step(Index row, LineSearch along);
  // Evaluates the point afresh, which clears the updates' drift. If rounding has made it singular,
  // goes back to the last settled point and returns false.
  bool settle();

 private:
  void begin();

  const Panels& rows_;
  Point& point_;
  Run& run_;
  double d_;
  Point settled_;
  bool moved_ = false;
  Panels inverse_;
  Buffer<double> row_;
  Buffer<double> direction_;
  kernels::Extremes extremes_{};
};

struct WolfeAtwoodGoal {
  // Stop once RankOneStepper::excess and RankOneStepper::deficit are at most these.
  double excess;
  double deficit = kInfinity;
  // Without away steps, the method is Frank-Wolfe's.
  bool away = true;
  // Report a stall after this many steps.
  Index most_steps = std::numeric_limits<Index>::max();
};

// The Wolfe-Atwood method: step toward the highest scorer or away from the lowest, whichever is
// farther from d. It also stalls when it reaches rounding noise.
Reason wolfe_atwood(const Panels& rows, Point& point, const WolfeAtwoodGoal& goal, Run& run);

}  // namespace john::detail
