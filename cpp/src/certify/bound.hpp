// The certificate of a design under any criterion and constraints, over all units.
#pragma once

#include <memory>

#include "certify/sensitivity.hpp"

namespace john::detail {

// What an eps rests on, beyond the design.
struct Proof {
  std::shared_ptr<const Sensitivity> sensitivity;
  Buffer<double> multipliers = {};
  // At the optimum, units whose reduced score is above this are at their caps, and those below it
  // have no weight.
  double threshold = 0;
};

// The sharp score of each of these units, before it is reduced.
Buffer<double> unit_scores(const Problem& problem, const Rows& rows, const Sensitivity& sensitivity,
                           const Buffer<Index>& units, Context& context);

// Sets the proof's threshold. The leaders are units, with their reduced scores. Any units beyond
// the rows must score at most `outside`.
Certificate bound_design(const Problem& problem, const Rows& rows, const SparseWeights& design,
                         Proof& proof, const Request& request, Screen& screen, Context& context,
                         double outside = -kInfinity);

}  // namespace john::detail
