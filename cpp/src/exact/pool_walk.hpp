// Fedorov's exchanges: each run's options are the units of one pool, drawn from a list.
#pragma once

#include "exact/walk.hpp"
#include "problem/problem.hpp"

namespace john::detail {

struct CandidateList {
  // Of all candidates, in the aim's coordinates.
  Panels rows;
  const Problem& problem;
  Index runs;

  Index units() const { return problem.groups.units(rows.rows()); }
  double most_copies(Index unit) const {
    return std::round(problem.feasible.cap(unit) * real(runs));
  }
  // Those of some runs, without their contrasts.
  Panels rows_of(const Buffer<double>& points) const;
};

// The pool ascends. The points must be within their caps, and need not be in it.
std::unique_ptr<Walk> walk_in_pool(const Aim& aim, const CandidateList& listing, Buffer<Index> pool,
                                   const Buffer<double>& points, Chain& chain);

// About what it costs to rate one swap while the others are rated too.
Work swap_work(const Aim& aim, const CandidateList& listing);

}  // namespace john::detail
