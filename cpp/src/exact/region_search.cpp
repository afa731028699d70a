#include "exact/region_search.hpp"

#include "exact/patterns.hpp"
#include "exact/polish.hpp"
#include "exact/tabu.hpp"
#include "region/repair.hpp"

namespace john::detail {

RegionSearch::RegionSearch(const RunPlan& plan, const RegionSpace& space)
    : aim_(plan.aim()), space_(space), strategy_(plan.strategy(space.usual_neighbours())) {
  constexpr double kLeastBatches = 200;
  // The determinant is convex along a factor in which the terms are linear.
  polishes_ = !space.domain().is_discrete() &&
              !(aim_.criterion.is_determinant() && space.terms().is_multilinear());
  if (space.is_costly()) strategy_.budget = std::max(strategy_.budget, kLeastBatches * kBatchWork);
  strategy_.is_serial = space.is_costly();
  strategy_.memory += CoordinateWalk::memory(aim_, space.most_neighbours(), space.factors());
  strategy_.run = [this](Chain& chain) {
    constexpr Index kEvery = 8;
    const bool may_collapse = polishes_ && aim_.allows_singular && !space_.is_costly();
    return may_collapse && chain.number % kEvery == 1
               ? tidied({collapse(aim_, space_, chain)}, chain)
               : run(chain);
  };
  strategy_.finish = [this](const Sheet& sheet, Chain& chain) { return finish(sheet, chain); };
}

Panels RegionSearch::rows_of(const Sheet& sheet, Chain& chain) const {
  return aim_.placed(space_.rows(sheet.points.data(), aim_.runs, chain));
}

Sheet RegionSearch::judged(Sheet sheet, Chain& chain) const {
  if (!sheet.points.empty()) sheet.merit = judge(aim_, rows_of(sheet, chain), chain);
  return sheet;
}

// Each step of tabu search would take a costly model a batch.
Sheet RegionSearch::run(Chain& chain) const {
  constexpr int kMostRounds = 3;
  constexpr Work kLongChain = 4e9;
  Sheet best;
  {
    const auto start = patterned_start(aim_, space_, strategy_.enough, strategy_.budget, chain);
    CoordinateWalk walk(aim_, space_, start ? *start : space_.start(chain), chain);
    if (space_.is_costly()) {
      descend(walk, best);
    } else {
      best = explore(walk, strategy_.enough, strategy_.budget);
    }
  }
  best = judged(std::move(best), chain);
  if (!polishes_ || best.merit == -kInfinity) return best;
  for (int round = 0; round < kMostRounds && best.merit < strategy_.enough; ++round) {
    const double before = best.merit;
    best = polish(aim_, space_, std::move(best), true, chain);
    if (best.merit == before || chain.is_over() || chain.spent() > kLongChain) break;
    CoordinateWalk walk(aim_, space_, best.points, chain);
    const double polished = best.merit;
    descend(walk, best);
    if (best.merit == polished) break;
  }
  return judged(std::move(best), chain);
}

Sheet RegionSearch::tidied(Sheet sheet, Chain& chain) const {
  const Index k = space_.factors();
  for (Index at = 0; at < length(sheet.points); at += k) {
    Buffer<double> point(&sheet.points[at], &sheet.points[at] + k);
    if (tidy(space_.domain(), point.data())) std::copy_n(point.data(), k, &sheet.points[at]);
  }
  return judged(std::move(sheet), chain);
}

// Rounding can spoil a design that is singular, which then keeps all its digits.
Sheet RegionSearch::finish(const Sheet& sheet, Chain& chain) const {
  constexpr double kSpoilt = 1e-4;
  if (!polishes_) return sheet;
  Sheet neat = tidied(polish(aim_, space_, sheet, false, chain), chain);
  return neat.merit > sheet.merit - kSpoilt * aim_.degree() ? neat : sheet;
}

}  // namespace john::detail
