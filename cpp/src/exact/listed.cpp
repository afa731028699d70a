// The search for runs among a list of candidates.
#include <unordered_map>

#include "exact/blocks.hpp"
#include "exact/lattice.hpp"
#include "exact/patterns.hpp"
#include "exact/plan.hpp"
#include "exact/tabu.hpp"
#include "linalg/eigen.hpp"

namespace john {
namespace {

using namespace detail;

// The units with the highest scores, from the highest down. A hash breaks ties, as on a grid the
// first of many equals would be all alike.
Buffer<Index> highest(const Buffer<double>& scores, Index units, Index count) {
  constexpr double kJitter = 1e-6 * 0x1p-32;
  Buffer<std::pair<double, Index>> keyed(units);
  for (Index i = 0; i < units; ++i) {
    auto hash = static_cast<std::uint64_t>(i + 1) * 0x9E3779B97F4A7C15;
    hash = (hash ^ (hash >> 29)) * 0xBF58476D1CE4E5B9;
    keyed[i] = {-scores[i] * (1 + kJitter * static_cast<double>(hash >> 32)), i};
  }
  count = std::min(count, units);
  std::nth_element(keyed.begin(), keyed.begin() + count - 1, keyed.end());
  std::sort(keyed.begin(), keyed.begin() + count);
  Buffer<Index> found(count);
  for (Index k = 0; k < count; ++k) found[k] = keyed[k].second;
  return found;
}

class ListSearch {
 public:
  ListSearch(RunPlan& plan, const MatrixView& settings)
      : aim_(plan.aim()),
        relaxed_(plan.relaxed()),
        listing_{plan.whiten(plan.candidates(), plan.context()), plan.problem(), aim_.runs} {
    // So few candidates are all each other's options.
    constexpr Index kFew = 64;
    // Tabu search in a pool gets about this many steps, each of at least this much work.
    constexpr double kSteps = 3000, kStepWork = 1e5, kMostWork = 1e9;
    const Index units = listing_.units();
    if (units > kFew && listing_.problem.groups.empty() &&
        listing_.problem.feasible.constraints() == 0)
      lattice_ = Lattice::of(settings, listing_, plan.context());
    strategy_ = plan.strategy(lattice_ ? lattice_->most_neighbours() : aim_.terms / 4);
    const Work per_option = real(aim_.runs) * swap_work(aim_, listing_);
    const Work step = std::max(kStepWork, strategy_.budget / kSteps);
    pool_size_ = std::min(units, std::max(2 * kFew, static_cast<Index>(step / per_option)));
    small_pool_size_ = std::max(pool_size_ / 8, std::min({pool_size_, 2 * kFew + 2 * aim_.runs}));
    if (small_pool_size_ < units)
      ranked_ = highest(plan.relaxed_scores(listing_.rows), units, 8 * pool_size_ + 2 * aim_.runs);
    const Work least = std::min(kSteps * per_option * real(pool_size_), kMostWork);
    if (!lattice_) strategy_.budget = std::max(strategy_.budget, least);
    const double d = real(aim_.cols());
    strategy_.memory +=
        8 * real(pool_size_) * d * (listing_.problem.groups.empty() ? real(aim_.new_blocks()) : d);
    if (lattice_) strategy_.memory += CoordinateWalk::memory(aim_, lattice_->most_neighbours(), 1);
    strategy_.run = [this](Chain& chain) { return run(chain); };
    strategy_.finish = [this](const Sheet& sheet, Chain& chain) { return finish(sheet, chain); };
  }

  const Strategy& strategy() const { return strategy_; }
  Panels rows_of(const Sheet& sheet) const { return aim_.placed(listing_.rows_of(sheet.points)); }

 private:
  Sheet judged(Sheet sheet, Chain& chain) const {
    if (sheet.merit > -kInfinity) sheet.merit = judge(aim_, rows_of(sheet), chain);
    return sheet;
  }

  Sheet run(Chain& chain) const {
    std::optional<Buffer<double>> patterned;
    if (lattice_)
      patterned = patterned_start(aim_, *lattice_, strategy_.enough, strategy_.budget, chain);
    const Buffer<double> points = patterned ? *patterned : start(chain);
    // Where a pool would hold few of the candidates, it is seldom better than their neighbours,
    // unless the grid is finer than the model needs.
    const bool is_fine = lattice_ && lattice_->most_neighbours() > aim_.terms;
    const Index pools_turn = listing_.units() > 4 * pool_size_ && !is_fine ? 8 : 2;
    if (lattice_ && chain.number % pools_turn != 1) {
      CoordinateWalk walk(aim_, *lattice_, points, chain);
      return judged(explore(walk, strategy_.enough, strategy_.budget), chain);
    }
    // Among many close candidates, the steps of tabu search are too short to lead anywhere.
    const Index size = chain.number % 3 == 0 ? pool_size_ : small_pool_size_;
    Sheet best = explore(*walk_from(points, size, chain), strategy_.enough, strategy_.budget);
    if (size < listing_.units() && best.merit > -kInfinity && best.merit < strategy_.enough)
      descend(*walk_from(best.points, pool_size_, chain), best);
    return judged(std::move(best), chain);
  }

  // The relaxed design's units, by falling `shares` times some noise. With a noise of 1, that is a
  // draw without replacement (Efraimidis and Spirakis).
  Buffer<Index> drawn_order(const Buffer<double>& shares, double noise, Chain& chain) const {
    Buffer<std::pair<double, Index>> keyed;
    for (Index k = 0; k < relaxed_.size(); ++k)
      keyed.emplace_back(-shares[k] / std::pow(-std::log(chain.draws.share()), noise),
                         relaxed_.rows[k]);
    std::sort(keyed.begin(), keyed.end());
    Buffer<Index> units;
    for (const auto& entry : keyed) units.push_back(entry.second);
    chain.spend(200 * real(relaxed_.size()));
    return units;
  }

  // Rounds the relaxed design at random. Some chains of a small design start from anywhere.
  Buffer<double> start(Chain& chain) const {
    const bool is_blind = chain.number % 3 == 2 && aim_.runs <= 4 * aim_.cols();
    Buffer<double> points;
    std::unordered_map<Index, double> copies;
    const auto add = [&](Index unit) {
      if (length(points) == aim_.runs) return;
      if (listing_.problem.feasible.is_capped() && ++copies[unit] > listing_.most_copies(unit))
        return;
      points.push_back(real(unit));
    };
    if (!is_blind) {
      Buffer<double> rests = relaxed_.weights;
      for (Index k = 0; k < relaxed_.size(); ++k) {
        for (rests[k] *= real(aim_.runs); rests[k] >= 1; --rests[k]) add(relaxed_.rows[k]);
      }
      const double noise = chain.number == 0 ? 1e-3 : chain.draws.share();
      for (const Index unit : drawn_order(rests, noise, chain)) add(unit);
    }
    // A singular optimum can lie apart from all good regular designs, so some starts have few
    // units.
    if (is_blind && aim_.allows_singular) {
      Buffer<Index> few(1 + chain.draws.below(aim_.terms));
      for (Index& unit : few) unit = relaxed_.rows[chain.draws.below(relaxed_.size())];
      for (Index k = 0; k < aim_.runs; ++k) add(few[k % length(few)]);
    }
    for (Index k = 0; k < 2 * aim_.runs; ++k) add(chain.draws.below(listing_.units()));
    for (Index unit = 0; length(points) < aim_.runs; ++unit) add(unit % listing_.units());
    std::sort(points.begin(), points.end());
    if (!aim_.blocks.empty()) chain.draws.shuffle(points);
    chain.spend(100 * real(aim_.runs));
    return points;
  }

  // The pool has some of the start and of the relaxed design, and units whose scores are high.
  std::unique_ptr<Walk> walk_from(const Buffer<double>& points, Index size, Chain& chain) const {
    if (size == listing_.units())
      return walk_in_pool(aim_, listing_, first_rows(size), points, chain);
    Buffer<Index> pool = drawn_order(relaxed_.weights, 0.5, chain);
    pool.resize(std::min(length(pool), size / 2));
    for (Index k = 0; k < std::min(aim_.runs, size / 4); ++k)
      pool.push_back(
          static_cast<Index>(points[aim_.runs > size / 4 ? chain.draws.below(aim_.runs) : k]));
    for (Index k = 0; k < size / 16; ++k) pool.push_back(chain.draws.below(listing_.units()));
    while (length(pool) < size) {
      const double share = chain.draws.share();
      pool.push_back(ranked_[static_cast<Index>(share * share * real(length(ranked_)))]);
    }
    chain.spend(100 * real(size));
    return walk_in_pool(aim_, listing_, sorted_set(std::move(pool)), points, chain);
  }

  // By the design's own sensitivity, if it has one.
  Buffer<Index> most_promising(const Sheet& sheet, Index count, Chain& chain) const {
    if (count >= listing_.units()) return first_rows(listing_.units());
    Inverses inverses(aim_);
    if (!inverses.reset(information_of_runs(aim_, rows_of(sheet), chain), chain)) return ranked_;
    Panels slopes = inverses.slopes();
    fold_into_lower(slopes);
    chain.spend(real(listing_.rows.rows()) * (pass_work(aim_.cols()) + 40));
    const Buffer<double> scores = quadratic_forms(listing_.rows, slopes, chain.context);
    return highest(listing_.problem.groups.sums(scores), listing_.units(), count);
  }

  // Descends through all the candidates, or as many as a share of the budget allows.
  Sheet finish(Sheet best, Chain& chain) const {
    constexpr int kMostPasses = 12;
    if (pool_size_ == listing_.units() && !lattice_) return best;
    const Work per_unit = real(aim_.runs) * (swap_work(aim_, listing_) + real(aim_.cols()) / 4);
    const auto count =
        static_cast<Index>(std::max(real(pool_size_), strategy_.budget / 16 / per_unit));
    double before = -kInfinity;
    for (int pass = 0; pass < kMostPasses && std::exchange(before, best.merit) < best.merit;
         ++pass) {
      if (best.merit >= strategy_.enough || chain.is_over()) break;
      const Buffer<Index> units = most_promising(best, count, chain);
      for (Index first = 0; first < length(units) && !chain.is_over(); first += pool_size_) {
        const Index last = std::min(first + pool_size_, length(units));
        const Buffer<Index> pool = sorted_set({units.begin() + first, units.begin() + last});
        descend(*walk_in_pool(aim_, listing_, pool, best.points, chain), best);
      }
    }
    return judged(std::move(best), chain);
  }

  const Aim& aim_;
  const SparseWeights& relaxed_;
  CandidateList listing_;
  Strategy strategy_;
  std::unique_ptr<Lattice> lattice_;
  Index pool_size_ = 0;
  Index small_pool_size_ = 0;
  // By their scores at the relaxed design. It is empty if each pool holds all the units.
  Buffer<Index> ranked_;
};

}  // namespace

RunSheet choose_runs(const Model& model, const DesignGoal& goal, Index runs,
                     const SearchOptions& options) {
  Restarts restarts(options);
  const Index n = model.matrix.rows();
  if (options.settings && options.settings->rows() != n)
    throw InputError("the settings must have one row for each candidate");
  Context(options).require(
      8 * real(n) * real(2 * (model.matrix.cols() + length(options.blocks)) + 8),
      "the search for runs");
  RunPlan plan(model, goal, runs, true, options, restarts);
  const ListSearch list(plan, options.settings.value_or(model.matrix));
  const Sheet best = restarts.best_of(list.strategy(), plan.context());
  if (best.merit == -kInfinity) plan.throw_not_found();
  const bool has_points = goal.criterion == Optimality::I && goal.target;
  RunSheet sheet = plan.report(list.rows_of(best), Rows(has_points ? *goal.target : model.matrix));
  sheet.starts = restarts.starts();
  for (const double point : best.points) sheet.units.push_back(static_cast<Index>(point));
  sort_within_blocks(sheet.units, options.blocks);
  return sheet;
}

ExactDesign exact_design(const Model& model, const Weights& weights, Index runs,
                         const ExactOptions& options) {
  whole_design(weights, model.matrix.rows());
  SearchOptions search{options};
  search.start = weights;
  const RunSheet sheet = choose_runs(model, {}, runs, search);
  ExactDesign found{std::vector<Index>(model.matrix.rows()), sheet.efficiency.value_or(0),
                    sheet.log_det};
  for (const Index unit : sheet.units) ++found.counts[unit];
  return found;
}

}  // namespace john
