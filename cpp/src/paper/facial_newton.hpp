// Algorithm 2 of the paper: damped Newton steps on a fixed face.
#pragma once

#include <optional>

#include "steps/working_set.hpp"

namespace john::detail {

// The lower triangle of the facial Hessian, from one query at (p + e_j) / 2 for each row j of the
// face. Nothing if a limit ends the run first.
std::optional<Panels> probed_hessian(const Panels& rows, const Point& point,
                                     const Buffer<Index>& face, Run& run);

// The face is the point's support. If a step would take weights below zero, it stops them at zero
// and then reports Exit::negative_weight. Appends each step's decrement to `decrements`.
Exit facial_newton(const Panels& rows, Point& point, double tolerance, bool by_probes,
                   std::vector<double>& decrements, Run& run);

}  // namespace john::detail
