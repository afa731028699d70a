// The choice among the steps, for one working set.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

struct Goal {
  double tolerance;
  // Whether the support is right but for a few rows, as after a small change to a solved problem.
  bool face_known = false;
  // Newton steps on a saturated support are put off if they would take more work than this. One
  // missing row would undo them, and a certificate finds it for less.
  Work most_work = kInfinity;
  // That of the whole run, toward which the tolerance may be only a step.
  double last_tolerance = 0;
};

// What a run has learnt of its input.
struct Habit {
  // Whether most rows of the pool have close neighbours.
  bool has_twins = false;
  // Whether it has come to primal-dual steps, and whether the last ended with a clear support.
  bool doubts_face = false;
  bool ended_on_face = false;
  // Whether rows have left and come back with no gain. Primal-dual steps then keep them all.
  bool hoards = false;
};

// Give the rows of a first working set their weights: in the way that suits them, or from equal
// ones. They return false if the rows are singular.
bool start_cold(WorkingSet& working, Run& run);
bool start_evenly(WorkingSet& working, Run& run);

// Lowers a working set's gap to the tolerance, with whichever steps should take the least work,
// unless a limit or rounding noise comes first. Returns false if it has put off Newton steps.
bool improve(WorkingSet& working, Goal goal, Habit& habit, Run& run);

}  // namespace john::detail
