// A design on a pool under constraints, with what proves its gap there.
#pragma once

#include "steps/restricted.hpp"

namespace john::detail {

// What an interior point says of the optimum, scaled as the scores of a Criterion are.
struct Prices {
  // It is empty where only the design's own will do.
  Panels dual = {};
  Buffer<double> multipliers = {};
  // The reduced score of the units that are at no bound, or NaN if it is not known.
  double price = kNaN;
};

struct Standing : Prices {
  Buffer<double> weights;
  // Minus infinity if the design cannot estimate the target.
  double value = -kInfinity;
  double gap = kInfinity;
  Buffer<double> reduced = {};
  // The factor of M, if the dual is the design's own.
  Cholesky factor = {};
};

// At most d units whose rows span the others well.
Buffer<Index> spanning_units(const Restricted& problem, Context& context);

// The design's own dual is preferred, if it proves the tolerance or about as much as the other.
Standing appraise(const Restricted& pool, Buffer<double> weights, Prices prices, double tolerance,
                  Run& run);

// The optimum over some of the pool's units, by primal-dual steps, while the others keep their
// weights. Its weights are exactly at their bounds wherever that costs nothing. Nothing if the
// steps found no feasible design.
std::optional<Standing> solve_part(const Restricted& pool, const Buffer<Index>& units,
                                   const Buffer<double>& weights, double tolerance, Run& run);

}  // namespace john::detail
