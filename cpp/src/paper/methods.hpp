// The iterations that only the paper's methods use. Each ends once the gap is within `tolerance`.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// How far the point is from the optimum of the face alone, on the scale of the gap.
double facial_error(const Point& point, const Buffer<Index>& face);

// Whether the gap is due to a row off the face, which no step on the face will mend.
bool has_violator(const Point& point, const Buffer<Index>& face);

// The lower triangle of the facial Hessian, from one query at (p + e_j) / 2 for each row j of the
// face. Nothing if a limit ends the run first.
std::optional<Panels> probed_hessian(const Panels& rows, const Point& point,
                                     const Buffer<Index>& face, Run& run);

// Algorithm 2: damped Newton steps on the point's support. A step that would take weights below
// zero stops them there, and is the last. Appends each step's decrement to `decrements`.
Reason facial_newton(const Panels& rows, Point& point, double tolerance, bool by_probes,
                     std::vector<double>& decrements, Run& run);

// FISTA (Beck and Teboulle) on the simplex of the point's support, at one query per iteration. The
// schedule is that of phases::restarted_fista, and is left with the smoothness that it ended with.
struct Schedule {
  double smoothness = 0;
  Index cycle = 0;
};
Reason restarted_fista(const Panels& rows, Point& point, double tolerance, Schedule& schedule,
                       Run& run);

// Multiplicative steps, of which the last iterate is tested.
Reason multiplicative(const Panels& rows, Point& point, double tolerance, Run& run);

// Cohen, Cousins, Lee and Yang's average of those iterates, the first included, each of which is an
// iteration. The queries that test it go to the phase "certify".
Reason averaged(const Panels& rows, Point& point, double tolerance, Run& run);

// The same with a fresh sketch at each step. The average is tested exactly, but only each time the
// count has grown by a quarter. Its gap cannot fall much below 1 / size, so it stalls there.
Reason averaged_with_sketch(const Panels& rows, Point& point, double tolerance, Sketch sketch,
                            Run& run);

}  // namespace john::detail
