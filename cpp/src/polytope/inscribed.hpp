#pragma once

#include "john/fit.hpp"
#include "solver/job.hpp"

namespace john::detail {

// The rows a_i / upper_i of a polytope |A x| <= upper.
class Slabs : public Job {
 public:
  // No bounds means all 1. Otherwise `are_slabs` must hold.
  Slabs(MatrixView a, const std::vector<double>& upper);

  void require_span(const Span& span) const override;

 private:
  Buffer<double> scale_;
};
Fit result_of(const Slabs& slabs, const Outcome& outcome, Run& run);

// Whether the bounds are symmetric about the origin, and leave it room. Throws InputError if they
// are not one pair per row, or a pair admits no number.
bool are_slabs(Index rows, const std::vector<double>& lower, const std::vector<double>& upper);

// The share of each slack to leave unused: enough for the rounding of a point that is mapped into
// the ellipsoid, unless that would cost more than the accuracy asked for.
double spare_for(const Basis& basis, double eps);

}  // namespace john::detail
