#include "exact/pool_walk.hpp"

#include "exact/swap_table.hpp"
#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

// It keeps the caps, the constraints and what is barred. The gains are left to what follows.
class PoolWalk : public Walk {
 public:
  PoolWalk(const Aim& aim, const CandidateList& listing, Buffer<Index> pool,
           const Buffer<double>& points, Chain& chain)
      : Walk(aim, points, listing.rows_of(points), chain),
        listing_(listing),
        pool_(std::move(pool)),
        gains_(padded(length(pool_))),
        barred_(pool_.size(), 0),
        resting_(aim.runs, 0),
        loads_(feasible().constraints(), 0.0) {
    for (const Index unit : pool_) room_.push_back(listing.most_copies(unit));
    for (Index run = 0; run < aim.runs; ++run) count(unit_of(run), 1);
  }

  Rated rate(Index run) final {
    double most = rate_freely(run);
    if (feasible().is_capped()) {
      for (Index k = 0; k < length(pool_); ++k) gains_[k] = room_[k] > 0 ? gains_[k] : 0;
      chain().spend(real(length(pool_)));
    }
    if (!loads_.empty()) most = penalise(run);
    return {gains_.data(), length(pool_), most};
  }

  void take(Index run, Index option, Index now, Index tenure) final {
    constexpr double kAdaptation = 1.2, kLeastPenalty = 1e-4, kMostPenalty = 1e6;
    if (const Index place = place_of(unit_of(run)); place >= 0)
      barred_[place] = now + std::min(tenure, length(pool_) / 2);
    resting_[run] = now + std::min(tenure, aim().runs) / 3;
    count(unit_of(run), -1);
    count(pool_[option], 1);
    *point(run) = real(pool_[option]);
    put(run, option);
    // So the walk swings about the boundary, where the best designs are.
    if (!is_strict) penalty_ *= is_feasible() ? 1 / kAdaptation : kAdaptation;
    penalty_ = std::clamp(penalty_, kLeastPenalty, kMostPenalty);
  }

  Index barred_until(Index run, Index option) const final {
    return std::max(barred_[option], resting_[run]);
  }
  Index freedom() const final { return std::min(aim().runs, aim().cols()) * 8; }
  bool is_feasible() const final { return violation(-1, -1) == 0; }

 protected:
  // Writes the gains, and returns a bound on them.
  virtual double rate_freely(Index run) = 0;
  virtual void put(Index run, Index option) = 0;
  Index unit_of(Index run) const { return static_cast<Index>(*point(run)); }

  const CandidateList& listing_;
  Buffer<Index> pool_;
  Buffer<double> gains_;

 private:
  const Feasible& feasible() const { return listing_.problem.feasible; }

  Index place_of(Index unit) const {
    const auto found = std::lower_bound(pool_.begin(), pool_.end(), unit);
    return found != pool_.end() && *found == unit ? found - pool_.begin() : -1;
  }

  void count(Index unit, double copies) {
    if (const Index place = place_of(unit); place >= 0) room_[place] -= copies;
    for (Index j = 0; j < length(loads_); ++j) loads_[j] += copies * feasible().normals(unit, j);
  }

  // By how many runs' worth the constraints are broken, after a swap of units if there is one.
  double violation(Index leaving, Index entering) const {
    const double runs = real(aim().runs), rounding = 1e-12 * runs;
    double sum = 0;
    for (Index j = 0; j < length(loads_); ++j) {
      const Panels& normals = feasible().normals;
      const double load =
          loads_[j] + (leaving < 0 ? 0 : normals(entering, j) - normals(leaving, j));
      const double excess =
          std::max(runs * feasible().lower[j] - load, load - runs * feasible().upper[j]);
      sum += excess > rounding ? excess : 0;
    }
    return sum;
  }

  double penalise(Index run) {
    constexpr double kStrict = 1e20, kNoChange = 1e-12;
    const double before = violation(-1, -1), penalty = is_strict ? kStrict : penalty_;
    for (Index k = 0; k < length(pool_); ++k) {
      const double change = violation(unit_of(run), pool_[k]) - before;
      if (change > kNoChange) gains_[k] /= 1 + penalty * change;
      if (change < -kNoChange) gains_[k] *= 1 - penalty * change;
    }
    chain().spend(real(length(pool_)) * real(10 + 10 * length(loads_)));
    return vec(gains_, length(pool_)).maxCoeff();
  }

  // How many more runs each unit of the pool may have.
  Buffer<double> room_;
  // Until when a unit may not come back, and a run not move again.
  Buffer<Index> barred_;
  Buffer<Index> resting_;
  Buffer<double> loads_;
  double penalty_ = 0.1;
};

class RowWalk final : public PoolWalk {
 public:
  RowWalk(const Aim& aim, const CandidateList& listing, Buffer<Index> pool,
          const Buffer<double>& points, Chain& chain)
      : PoolWalk(aim, listing, std::move(pool), points, chain),
        table_(aim, aim.new_blocks(), length(pool_)) {
    const Panels own = listing.rows.select(pool_);
    for (Index b = 0; b < aim.new_blocks(); ++b) table_.fill(b, own, 0, own.rows(), b);
    chain.spend(real(own.size()) * real(4 + aim.new_blocks()));
  }

  // Candidates that differ only in what the model ignores would make an endless plateau.
  bool admits(Index run, Index option) const override {
    if (pool_[option] == unit_of(run)) return false;
    if (listing_.problem.feasible.constraints() > 0) return true;
    for (Index j = 0; j < aim().terms; ++j) {
      if (listing_.rows(pool_[option], j) != rows()(run, j)) return true;
    }
    return false;
  }

 private:
  double rate_freely(Index run) override {
    return table_.rate(inverses(), rows(), run, aim().block_of(run), least_ratio(), gains_.data(),
                       chain());
  }
  void put(Index run, Index option) override {
    replace_row(run, table_.row(aim().block_of(run), option));
    forget(run);
  }
  void forget(Index run) override { table_.forget(run); }

  SwapTable table_;
};

// A swap of groups is not of low rank, so each is factorised.
class GroupWalk final : public PoolWalk {
 public:
  GroupWalk(const Aim& aim, const CandidateList& listing, Buffer<Index> pool,
            const Buffer<double>& points, Chain& chain)
      : PoolWalk(aim, listing, std::move(pool), points, chain) {
    for (const Index unit : pool_) sums_.push_back(sum_of(unit));
  }

  bool admits(Index run, Index option) const override { return pool_[option] != unit_of(run); }

 private:
  Panels sum_of(Index unit) const { return gram(listing_.rows_of({real(unit)}), chain().context); }

  double rate_freely(Index run) override {
    constexpr double kRuinous = -20;  // Such a loss is that of an M that is singular.
    Panels rest = information();
    vec(rest) -= vec(sum_of(unit_of(run)));
    for (Index k = 0; k < length(pool_); ++k) {
      Panels swapped = rest;
      vec(swapped) += vec(sums_[k]);
      const double change = merit_of(aim(), std::move(swapped), chain()) - merit();
      gains_[k] = change > kRuinous ? std::exp(change) : 0;
    }
    return vec(gains_, length(pool_)).maxCoeff();
  }
  void put(Index /*run*/, Index /*option*/) override {
    replace_rows(listing_.rows_of({point(0), point(0) + aim().runs}));
  }
  void forget(Index /*run*/) override {}

  std::vector<Panels> sums_;
};

}  // namespace

Panels CandidateList::rows_of(const Buffer<double>& points) const {
  Buffer<Index> units(points.size());
  for (Index k = 0; k < length(points); ++k) units[k] = static_cast<Index>(points[k]);
  return rows.select(problem.groups.rows_of(units));
}

std::unique_ptr<Walk> walk_in_pool(const Aim& aim, const CandidateList& listing, Buffer<Index> pool,
                                   const Buffer<double>& points, Chain& chain) {
  if (listing.problem.groups.empty())
    return std::make_unique<RowWalk>(aim, listing, std::move(pool), points, chain);
  return std::make_unique<GroupWalk>(aim, listing, std::move(pool), points, chain);
}

Work swap_work(const Aim& aim, const CandidateList& listing) {
  const Work limits = 10 * real(listing.problem.feasible.constraints());
  if (listing.problem.groups.empty()) return (aim.criterion.is_determinant() ? 2 : 4) + limits;
  return 2 * cholesky_work(aim.cols()) + 1500 + limits;
}

}  // namespace john::detail
