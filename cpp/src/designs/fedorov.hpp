// Fedorov's exchange method: swap a run for a candidate while that raises the determinant.
#pragma once

#include <random>

#include "linalg/cholesky.hpp"
#include "problem/sparse_weights.hpp"

namespace john::detail {

// Candidates and earlier runs, in coordinates where the optimal design's M is the identity.
struct ExactProblem {
  Panels candidates;
  // The lower triangle of the earlier runs' sum of f f^T.
  Panels existing;
  bool replicates;
};

struct Runs {
  // One candidate per run.
  Buffer<Index> rows;
  // Of the sum of f f^T over all runs; minus infinity if that is singular.
  double log_det;
};

// Factorises that sum. If it is singular, adds a little of the identity and returns false.
bool factor_runs(const ExactProblem& problem, const Buffer<Index>& rows, Cholesky& factor,
                 Context& context);

// Exchanges until no swap gains. Adds its work to `spent`.
Runs exchange_runs(const ExactProblem& problem, Buffer<Index> rows, Work& spent, Context& context);

// Adds runs until there are `count`, each drawn with a chance that grows with its variance.
void complete_runs(const ExactProblem& problem, Buffer<Index>& rows, Index count,
                   std::mt19937_64& generator, Work& spent, Context& context);

}  // namespace john::detail
