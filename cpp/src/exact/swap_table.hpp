// Rows that runs could be swapped for, with the forms that give each swap's gain.
//
// A form that is one exchange old catches up in O(d) or O(1). An older one is computed anew. So a
// search that rates every run after every exchange pays far less for each.
#pragma once

#include "exact/inverses.hpp"

namespace john::detail {

class SwapTable {
 public:
  // The rows come in `slices` of `width`, which is padded. They start as zeros.
  SwapTable(const Aim& aim, Index slices, Index width);

  Index width() const { return width_; }
  // Takes `count` rows from row `first`, which starts a panel, and places them in a block.
  void fill(Index slice, const Panels& rows, Index first, Index count, Index block);
  Buffer<double> row(Index slice, Index option) const {
    return row_of(rows_, slice * width_ + option);
  }
  // The run has changed, or its slice has.
  void forget(Index run) { run_states_[run % length(run_states_)].run = -1; }

  // Writes the gains of one run's swaps for the rows of a slice, and returns a bound on them.
  double rate(const Inverses& inverses, const Panels& runs, Index run, Index slice,
              double least_ratio, double* gains, Chain& chain);

 private:
  struct RunState {
    Index run = -1;
    Index age = 0;
    double first = 0;
    double second = 0;
  };
  struct SliceState {
    Index count = 0;
    Index age = -2;
    bool has_images = false;
  };

  void update_slice(const Inverses& inverses, const Panels& runs, Index run, Index slice,
                    Chain& chain);
  bool measure_sparsely(const Inverses& inverses, const Buffer<double>& run, Index slice,
                        Chain& chain);
  void catch_up(const Inverses& inverses, const Panels& runs, RunState& state,
                kernels::Swaps& swaps, Chain& chain);
  void measure_run(const Inverses& inverses, const Panels& runs, Index slice, RunState& state,
                   const kernels::Swaps& swaps, Chain& chain);

  const Aim& aim_;
  Index width_;
  Panels rows_;
  Panels images_;
  Buffer<double> first_, second_;
  Buffer<SliceState> slice_states_;
  // One for each run, or if that is too much, one for all.
  Buffer<RunState> run_states_;
  Buffer<double> first_cross_, second_cross_;
  Panels run_images_;
  Index run_images_age_ = -2;
};

}  // namespace john::detail
