// The way to a polytope's ellipsoid: a point inside, its centre, balancing, and Newton's method.
#pragma once

#include "polytope/constraint_rounds.hpp"

namespace john::detail {

// What a caller knows of the answer. The vectors may be empty.
struct Hints {
  VectorXd point;
  // For each side, the weight of its row.
  VectorXd weights;
  // What linear programs have proved of the polytope.
  bool has_no_line = false;
  bool is_bounded = false;
};

// The best candidate found. Throws a Defect if there seems to be none.
InnerEllipsoid inscribe_in_stages(const Halfspaces& h, const Hints& hints, double eps, Run& run);

// Until there is a point inside, there is nothing to return, so the time limit is stretched by
// this.
constexpr double kSecondsOfGrace = 0.25;

struct TooLate : InputError {
  TooLate() : InputError("time_limit was reached before any point inside the polytope was found") {}
};

// Does a part of that start, or throws TooLate.
void start_in_time(Run& run, const std::function<void()>& part);

}  // namespace john::detail
