// What the runs of an exact design are to maximise, in coordinates where a good M is about the
// number of runs times the identity. The blocks' contrasts follow the model's own columns.
#pragma once

#include "problem/criterion.hpp"
#include "problem/worth.hpp"
#include "runtime/work.hpp"

namespace john::detail {

struct Aim {
  Index runs = 0;
  Index terms = 0;
  // Its fixed part has the prior and the existing runs.
  Criterion criterion;
  // For a subset, orthonormal rows on which the target is zero.
  Panels nuisance;
  // Whether a design may be singular, as it need not estimate all of the model's own terms.
  bool allows_singular = false;
  // One row for each block, and the block of each new run. Both are empty without blocks.
  Panels contrasts;
  Buffer<Index> blocks;

  // Sets the criterion and the nuisance.
  void pose(Kind kind, Panels target, Panels fixed);

  Index cols() const { return terms + contrasts.cols(); }
  Index block_of(Index run) const { return blocks.empty() ? 0 : blocks[run]; }
  Index new_blocks() const { return block_of(runs - 1) + 1; }
  kernels::Merit merit() const { return static_cast<kernels::Merit>(criterion.kind()); }
  // A difference in the merit, over this, is the log of an efficiency.
  double degree() const;
  // The log det of the contrasts' own part of M, which no design changes.
  double log_det_of_blocks() const { return real(contrasts.cols()) * std::log(real(runs)); }

  // Gives some rows the contrasts of one block, and all runs those of their own.
  void place_in(Index block, Panels& rows, Index first, Index count) const;
  Panels placed(Panels rows) const;

  // By QR, for runs whose M may be singular.
  Worth worth(const Panels& rows, Context& context) const;
};

// For blocks of these sizes, rows z with sum n z = 0 and sum n z z^T = `runs` I.
Panels contrasts_of(const Buffer<double>& sizes, Index runs);

// The same rows, with zeros in the further columns. `rows` may add rows of zeros.
Panels widened(const Panels& matrix, Index cols, Index rows = -1);

// A row, padded.
Buffer<double> row_of(const Panels& matrix, Index row);

}  // namespace john::detail
