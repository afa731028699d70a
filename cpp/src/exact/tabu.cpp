#include "exact/tabu.hpp"

#include "exact/interchange.hpp"

namespace john::detail {
namespace {

struct Move {
  double gain;
  Index run = -1;
  Index option = 0;
};

// Raises `top` to the best of a run's options that the walk and `allows` admit.
template <class Allows>
void consider(Walk& walk, Index run, Move& top, const Allows& allows) {
  const Walk::Rated rated = walk.rate(run);
  while (rated.most > top.gain) {
    Move own{top.gain};
    for (Index k = 0; k < rated.count; ++k) {
      if (rated.gains[k] > own.gain && allows(k, rated.gains[k])) own = {rated.gains[k], run, k};
    }
    walk.chain().spend(2 * real(rated.count));
    if (own.run < 0) return;
    if (walk.admits(run, own.option)) {
      top = own;
      return;
    }
    rated.gains[own.option] = 0;
  }
}

// Returns whether any run moved.
bool sweep(Walk& walk, bool may_stop) {
  const Aim& aim = walk.aim();
  bool moved = false;
  for (Index run = 0, settled = -1; run < aim.runs; ++run) {
    if (walk.chain().is_dropped() || (may_stop && walk.chain().is_over())) break;
    if (settled >= 0 && aim.block_of(run) == aim.block_of(settled) && walk.is_same(run, settled))
      continue;
    Move top{1 + kSameMerit};
    consider(walk, run, top, [](Index /*option*/, double /*gain*/) { return true; });
    settled = top.run < 0 ? run : -1;
    if (top.run < 0) continue;
    walk.take(run, top.option, 0, 0);
    moved = true;
  }
  return moved;
}

// 1, 1, 2, 1, 1, 2, 4, ... (Luby, Sinclair and Zuckerman, "Optimal Speedup of Las Vegas
// Algorithms"). Each length of search gets about the same share of the time.
Index restart_length(Index number) {
  Index place = number + 1, size = 1;
  while (true) {
    for (size = 1; 2 * size - 1 < place;) size *= 2;
    if (2 * size - 1 == place) return size;
    place -= size - 1;
  }
}

// No one tenure suits all problems, so each chain draws its own.
Index draw_tenure(Walk& walk) {
  constexpr double kLeast = 5, kMost = 40;
  const double drawn = kLeast * std::pow(kMost / kLeast, walk.chain().draws.share());
  return std::max<Index>(1, std::min(static_cast<Index>(drawn), walk.freedom() / 2));
}

}  // namespace

void descend(Walk& walk, Sheet& best) {
  constexpr int kMostSweeps = 200;  // Rounding could make gains of a cycle.
  // A sweep that costs this much must gain this much efficiency, or it is the last.
  constexpr Work kCostly = 1e8;
  constexpr double kWorthwhile = 3e-4;
  walk.is_strict = true;
  walk.record(best);
  for (int count = 0; count < kMostSweeps; ++count) {
    const Work spent = walk.chain().spent();
    const double before = best.merit;
    const bool moved = sweep(walk, best.merit > -kInfinity) || interchange_runs(walk);
    walk.record(best);
    const bool is_slight = best.merit - before < kWorthwhile * walk.aim().degree();
    if (!moved || (is_slight && walk.chain().spent() - spent > kCostly)) break;
  }
}

Work share_of(Work budget, const Chain& chain) {
  constexpr double kChainsPerBudget = 8;
  return real(restart_length(chain.number / 2)) * budget / kChainsPerBudget;
}

Sheet explore(Walk& walk, double enough, Work budget) {
  Chain& chain = walk.chain();
  const Index runs = walk.aim().runs, stretch = restart_length(chain.number / 2);
  Sheet best;
  descend(walk, best);
  walk.is_strict = false;
  const Work limit = chain.spent() + share_of(budget, chain);
  const Index patience = stretch * walk.freedom(), tenure = draw_tenure(walk);
  double peak = walk.merit();
  for (Index now = 1, last = 0; now <= last + patience && best.merit < enough; ++now) {
    if (chain.spent() > limit || chain.is_over()) break;
    // A barred option is taken all the same if it leads to a record.
    const double record =
        walk.is_feasible() ? std::exp(peak + kSameMerit - walk.merit()) : kInfinity;
    Move top{0};
    for (Index k = 0, run = chain.draws.below(runs); k < runs;
         ++k, run = run + 1 < runs ? run + 1 : 0) {
      consider(walk, run, top, [&](Index option, double gain) {
        return gain > record || walk.barred_until(run, option) < now;
      });
    }
    if (top.run < 0) continue;
    walk.take(top.run, top.option, now, tenure - chain.draws.below(2 * tenure / 3 + 1));
    if (walk.is_feasible()) peak = std::max(peak, walk.merit());
    if (walk.record(best)) last = now;
  }
  return best;
}

}  // namespace john::detail
