// Rows that are run together. A unit is what has a weight: a group, or without groups a row.
#pragma once

#include "problem/sparse_weights.hpp"

namespace john::detail {

class Groups {
 public:
  // Each row is a unit.
  Groups() = default;
  // One label per row. Units are numbered in the order in which their labels first appear.
  explicit Groups(const std::vector<Index>& labels);

  bool empty() const { return starts_.empty(); }
  Index units(Index rows) const { return empty() ? rows : length(starts_) - 1; }

  // The rows of some units, unit after unit.
  Buffer<Index> rows_of(const Buffer<Index>& units) const;
  // The groups that those rows form once they have been fetched.
  Groups select(const Buffer<Index>& units) const;
  // The rows of a design, each with its unit's weight.
  SparseWeights on_rows(const SparseWeights& design) const;

  // Each unit's sum over its rows, and each row's copy of its unit's entry. All are padded.
  Buffer<double> sums(Buffer<double> per_row) const;
  Buffer<double> spread(const Buffer<double>& per_unit) const;
  // The most rows that a unit has.
  Index largest() const;

  // Calls visit(unit, row) for each row. There must be groups.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index unit = 0; unit + 1 < length(starts_); ++unit) {
      for (Index k = starts_[unit]; k < starts_[unit + 1]; ++k) visit(unit, members_[k]);
    }
  }

 private:
  // Unit u has the members from starts_[u] to starts_[u + 1].
  Buffer<Index> starts_;
  Buffer<Index> members_;
};

}  // namespace john::detail
