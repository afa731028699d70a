// A region, as coordinate exchange sees it.
#pragma once

#include "exact/coordinate_walk.hpp"
#include "exact/plan.hpp"
#include "region/terms.hpp"

namespace john::detail {

// What one batch of a model without an expansion is taken to cost.
constexpr Work kBatchWork = 2e7;

class RegionSpace : public Space {
 public:
  // `sample` has some points of the region. All the arguments must outlive it. If it can, it
  // makes the features the plan's coordinates, so that neighbours differ in few of them.
  RegionSpace(const Domain& domain, const RegionTerms& terms, RunPlan& plan,
              const Buffer<double>& sample, bool replicates, Context& context);

  Index factors() const override { return domain_.size(); }
  Index most_neighbours() const override { return most_neighbours_; }
  Index neighbours(const double* point, double* found, Index* changed, Chain& chain) const override;
  Panels rows(const double* points, Index count, Chain& chain) const override;
  Buffer<Index> levels() const override;
  Buffer<double> points_at(const Buffer<Index>& table) const override;
  double most_copies(const double* /*point*/) const override { return replicates_ ? kInfinity : 1; }

  // Those of a point that is on the grid.
  Index usual_neighbours() const;
  const Domain& domain() const { return domain_; }
  bool is_costly() const { return terms_.expansion() == nullptr; }
  const RegionTerms& terms() const { return terms_; }
  // Whether an axis is continuous, and matters.
  bool is_polished(Index j) const { return domain_.axes[j].is_continuous() && !grids_[j].empty(); }
  // The rows of the features, in the aim's coordinates, if there is an expansion.
  const Panels& feature_rows() const { return feature_rows_; }

  // Points at random, for all the runs.
  Buffer<double> start(Chain& chain) const;
  // For each point, the gradient of its row's product with its row of `weights`. It is zero along
  // discrete axes.
  Buffer<double> gradients(const Buffer<double>& points, const Panels& weights, Chain& chain) const;

 private:
  Work row_work() const;
  Buffer<double> grid_for(Index axis) const;
  Buffer<double> options_for(const double* point, Index axis, Chain& chain) const;
  Panels asked_rows(const std::vector<double>& entries, Chain& chain) const;
  Buffer<double> differences(const Buffer<double>& points, const Panels& weights,
                             Chain& chain) const;

  const Domain& domain_;
  const RegionTerms& terms_;
  const RunPlan& plan_;
  const Buffer<double>& sample_;
  bool replicates_;
  Panels feature_rows_;
  Panels map_;  // Their transpose, unless they are the unit vectors.
  // The coordinates that an exchange tries for each axis.
  std::vector<Buffer<double>> grids_;
  Index most_neighbours_ = 0;
};

}  // namespace john::detail
