// A round under caps, constraints or groups, or for a criterion whose optimum may be singular. Its
// pool holds units, and they join the working set by their reduced scores.
#pragma once

#include "solver/pool.hpp"
#include "solver/standing.hpp"

namespace john::detail {

struct PricedRound {
  SparseWeights design;
  // That of the design, unless the prices have a dual, which is in it.
  Basis basis;
  Prices prices;
  double gap;
  double gain;
};

class PricedPools {
 public:
  // Both must outlive the object.
  PricedPools(const Problem& problem, Run& run) : problem_(problem), run_(run) {}

  // The first round, from the rows that lead under the span's basis, and from the start if that is
  // feasible. Throws InputError if no weights are feasible, or none that are estimate the target.
  PricedRound first(const Rows& rows, const Span& span, Buffer<Index> leaders,
                    const SparseWeights& start, double tolerance);
  // A round on a feasible design and some more units. Nothing if it has become singular.
  std::optional<PricedRound> next(const Rows& rows, const SparseWeights& wider, const Basis& basis,
                                  Prices prices, double tolerance);

 private:
  Buffer<Index> open(const Buffer<Index>& units) const;
  std::optional<PricedRound> play_from(const Rows& rows, const SparseWeights& design,
                                       const Basis& guess, double tolerance);
  void improve_on(const Restricted& pool, const Buffer<Index>& labels, Standing& standing,
                  double tolerance);

  const Problem& problem_;
  Run& run_;
  // The last working set. Where the prices are not unique, it holds the units that pin them down.
  Buffer<Index> held_;
};

}  // namespace john::detail
