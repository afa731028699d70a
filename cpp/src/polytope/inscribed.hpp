#pragma once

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

// Whether the bounds are symmetric about the origin, and leave it room. Throws InputError if they
// are not one pair per row, or a pair admits no number.
bool are_slabs(Index rows, const std::vector<double>& lower, const std::vector<double>& upper);

}  // namespace john::detail
