// Coordinate exchange: each run's options are the points that differ from it in one factor.
#pragma once

#include "exact/swap_table.hpp"
#include "exact/walk.hpp"

namespace john::detail {

class Space {
 public:
  Space() = default;
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;
  virtual ~Space() = default;

  virtual Index factors() const = 0;
  virtual Index most_neighbours() const = 0;
  // Writes them, and the factor that each changes. Returns their number.
  virtual Index neighbours(const double* point, double* found, Index* changed,
                           Chain& chain) const = 0;
  // In the aim's coordinates, with zeros for the contrasts.
  virtual Panels rows(const double* points, Index count, Chain& chain) const = 0;
  // The number of levels of each factor, if they may all be combined; otherwise nothing.
  virtual Buffer<Index> levels() const = 0;
  // The points with these levels, run after run.
  virtual Buffer<double> points_at(const Buffer<Index>& table) const = 0;
  // How many runs a point may have.
  virtual double most_copies(const double* point) const = 0;
};

class CoordinateWalk : public Walk {
 public:
  // `space` must outlive it.
  CoordinateWalk(const Aim& aim, const Space& space, const Buffer<double>& points, Chain& chain);

  Rated rate(Index run) override;
  bool admits(Index run, Index option) const override;
  void take(Index run, Index option, Index now, Index tenure) override;
  Index barred_until(Index run, Index option) const override {
    return barred_[run * space_.factors() + changed_[at(run, option)]];
  }
  Index freedom() const override { return length(barred_); }

  // The bytes that one takes, beside its runs.
  static double memory(const Aim& aim, Index neighbours, Index width);

 private:
  void forget(Index run) override;
  void list_neighbours(Index first);
  Index slice_of(Index run) const { return run < length(owners_) ? run : run % length(owners_); }
  Index at(Index run, Index option) const { return slice_of(run) * table_.width() + option; }

  const Space& space_;
  // For each slice of the table, the run whose neighbours it has, and their number.
  Buffer<Index> owners_;
  Buffer<Index> counts_;
  SwapTable table_;
  Buffer<double> neighbours_;
  Buffer<Index> changed_;
  Buffer<double> gains_;
  // By run and factor.
  Buffer<Index> barred_;
};

}  // namespace john::detail
