// The search of Fedorov's exchange method: every run of a design against every candidate.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

inline void best_swaps(const double* b, const double* scores, Index first, Index rows, Index cols,
                       const double* runs, const double* run_scores, Index run_count, double* gains,
                       Index* partners) {
  for_strips(0, padded(rows), [&](auto vectors, Index row) JOHN_LAMBDA {
    constexpr int kVectors = decltype(vectors)::kValue;
    const Strip<kVectors> strip(row, cols);
    for (Index run = 0; run < run_count; run += kTileCols) {  // The padding fills the last tile.
      Tile<kVectors, kTileCols> tile;
      tile.add_terms(b, strip, runs + offset(run, cols), cols);
      Vec lead = splat(-1);
      tile.each([&](int i, int c, Vec& entry) JOHN_LAMBDA {
        const double own = run_scores[run + c];
        const Vec apart = mul_add(load(scores + row + i * kLanes), splat(1 - own), splat(-own));
        entry = mul_add(entry, entry, apart);
        lead = larger(entry - gains[run + c], lead);
      });
      if (!(greatest(lead) > 0)) continue;
      double found[kTileCols][kVectors * kLanes];
      tile.each([&](int i, int c, Vec entry) JOHN_LAMBDA { store(&found[c][i * kLanes], entry); });
      for (Index c = 0; c < lesser(kTileCols, run_count - run); ++c) {
        for (Index j = 0; j < lesser(kVectors * kLanes, rows - row); ++j) {
          if (!(found[c][j] > gains[run + c])) continue;
          gains[run + c] = found[c][j];
          partners[run + c] = first + row + j;
        }
      }
    }
  });
}

}  // namespace john::kernels::JOHN_TARGET
