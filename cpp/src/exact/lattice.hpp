// Candidates that fill much of a grid. A point is a candidate's number, and its neighbours are the
// candidates that differ from it in one setting.
#pragma once

#include "exact/coordinate_walk.hpp"
#include "exact/pool_walk.hpp"

namespace john::detail {

class Lattice : public Space {
 public:
  // Nothing unless the settings are such a grid, in several factors of a few levels each.
  // `listing` must outlive it.
  static std::unique_ptr<Lattice> of(const MatrixView& settings, const CandidateList& listing,
                                     Context& context);

  Index factors() const override { return length(levels_); }
  Index most_neighbours() const override;
  Index neighbours(const double* point, double* found, Index* changed, Chain& chain) const override;
  Panels rows(const double* points, Index count, Chain& chain) const override;
  Buffer<Index> levels() const override { return is_full_ ? levels_ : Buffer<Index>(); }
  Buffer<double> points_at(const Buffer<Index>& table) const override;
  double most_copies(const double* point) const override {
    return listing_.most_copies(static_cast<Index>(*point));
  }

 private:
  explicit Lattice(const CandidateList& listing) : listing_(listing) {}

  const CandidateList& listing_;
  // The rows again, one after the other, so that each takes few cache lines.
  std::vector<double> rows_;
  // A cell's number has one digit for each factor, and the first is the lowest.
  Buffer<Index> levels_;
  Buffer<Index> cells_;
  // By cell, or -1.
  Buffer<Index> candidates_;
  bool is_full_ = false;
};

}  // namespace john::detail
