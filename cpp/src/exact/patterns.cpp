#include "exact/patterns.hpp"

#include <map>
#include <numeric>

#include "exact/tabu.hpp"

namespace john::detail {
namespace {

// Each entry of the table of levels follows from a few genes.
struct Pattern {
  // Each gene is below its own.
  Buffer<Index> ranges;
  std::function<Index(const Buffer<Index>& genes, Index run, Index factor)> level;
};

// The e with prime^e = number, or 0.
Index exponent_in(Index number, Index prime) {
  Index e = 0;
  for (; number > 1 && number % prime == 0; number /= prime) ++e;
  return number == 1 ? e : 0;
}

// With p^m runs, a run is a vector over the integers mod p. A factor of p^e levels has e linear
// forms as its genes, and each gives a digit of its level.
std::optional<Pattern> regular_fraction(Index runs, const Buffer<Index>& levels) {
  Index prime = 2;
  while (runs % prime != 0) ++prime;
  if (exponent_in(runs, prime) < 2) return std::nullopt;
  Buffer<Index> firsts{0};
  for (const Index count : levels) {
    if (count > 1 && exponent_in(count, prime) == 0) return std::nullopt;
    firsts.push_back(firsts.back() + exponent_in(count, prime));
  }
  Buffer<Index> forms(runs * runs, 0);
  for (Index at = 0; at < runs * runs; ++at) {
    for (Index a = at / runs, b = at % runs; a > 0; a /= prime, b /= prime)
      forms[at] += (a % prime) * (b % prime);
    forms[at] %= prime;
  }
  return Pattern{Buffer<Index>(firsts.back(), runs),
                 [=](const Buffer<Index>& genes, Index run, Index j) {
                   Index level = 0;
                   for (Index k = firsts[j]; k < firsts[j + 1]; ++k)
                     level = level * prime + forms[genes[k] * runs + run];
                   return level;
                 }};
}

// Runs come in cycles of one length, and so do factors with the same number of levels. Each step
// along a cycle of runs turns the cycles of factors by one. What is left over stays fixed.
// Multiplying the places in all cycles by some number changes nothing either, which leaves few
// genes.
std::optional<Pattern> circulants(Index runs, const Buffer<Index>& levels, Draws& draws) {
  constexpr Index kMostFixed = 4;
  std::map<Index, Buffer<Index>> alike;
  for (Index j = 0; j < length(levels); ++j) alike[levels[j]].push_back(j);
  alike.erase(1);
  Buffer<Index> lengths;
  for (Index cycle = 3; cycle <= std::min(runs, length(levels)); ++cycle) {
    Index fixed = 0, turned = 0;
    for (const auto& [count, factors] : alike) {
      fixed += length(factors) % cycle;
      turned += length(factors) / cycle;
    }
    // A fixed factor has one level in each cycle of runs, so there must be enough of those.
    if (turned > 0 && runs % cycle <= kMostFixed && fixed < runs / cycle + runs % cycle)
      lengths.push_back(cycle);
  }
  if (lengths.empty()) return std::nullopt;
  const Index cycle = lengths[draws.below(length(lengths))], k = length(levels);
  Index multiplier = draws.below(4) == 0 ? 1 : 1 + draws.below(cycle - 1);
  while (std::gcd(multiplier, cycle) > 1) --multiplier;
  // Where each entry goes, if the place i in each cycle goes to times * i + plus.
  const auto moved = [&](Index times, Index plus) {
    const auto turn = [&](Index i, Index count) {
      return i < count / cycle * cycle ? i - i % cycle + (times * i + plus) % cycle : i;
    };
    Buffer<Index> places(runs * k);
    for (Index at = 0; at < runs * k; ++at) places[at] = turn(at / k, runs) * k + at % k;
    for (const auto& [count, factors] : alike) {
      for (Index i = 0; i < length(factors); ++i) {
        const Index shift = factors[turn(i, length(factors))] - factors[i];
        for (Index run = 0; run < runs; ++run) places[run * k + factors[i]] += shift;
      }
    }
    return places;
  };
  const Buffer<Index> shifted = moved(1, 1), multiplied = moved(multiplier, 0);
  Buffer<Index> genes_at(runs * k, -1), ranges;
  for (Index first = 0; first < runs * k; ++first) {
    if (genes_at[first] >= 0) continue;
    for (Index head = first; genes_at[head] < 0; head = multiplied[head]) {
      for (Index at = head; genes_at[at] < 0; at = shifted[at]) genes_at[at] = length(ranges);
    }
    ranges.push_back(levels[first % k]);
  }
  return Pattern{std::move(ranges), [=](const Buffer<Index>& genes, Index run, Index j) {
                   return genes[genes_at[run * k + j]];
                 }};
}

class Breeder {
 public:
  Breeder(const Aim& aim, const Space& space, const Pattern& pattern, Chain& chain)
      : aim_(aim), space_(space), pattern_(pattern), chain_(chain) {}

  // Changes one or two genes at a time, and keeps what loses nothing, until gains cease.
  Sheet climb(double enough, Work limit) {
    constexpr Index kPatience = 4;
    const Index count = length(pattern_.ranges);
    Buffer<Index> genes;
    for (const Index range : pattern_.ranges) genes.push_back(chain_.draws.below(range));
    Sheet best = sheet_of(genes);
    const Index patience =
        kPatience * std::accumulate(pattern_.ranges.begin(), pattern_.ranges.end(), -count);
    for (Index idle = 0; idle < patience && best.merit < enough; ++idle) {
      if (chain_.spent() > limit || chain_.is_over()) break;
      Buffer<Index> trial = genes;
      for (Index changes = 1 + chain_.draws.below(2); changes > 0; --changes) {
        const Index at = chain_.draws.below(count), range = pattern_.ranges[at];
        if (range > 1) trial[at] = (trial[at] + 1 + chain_.draws.below(range - 1)) % range;
      }
      Sheet found = sheet_of(trial);
      if (found.merit < best.merit - kSameMerit) continue;
      idle = found.merit > best.merit + kSameMerit ? 0 : idle;
      best = std::move(found);
      genes = std::move(trial);
    }
    return best;
  }

 private:
  // Structures are often singular, so a slight ridge counts their rank.
  Sheet sheet_of(const Buffer<Index>& genes) {
    constexpr double kRidge = 1e-12;
    const Index k = space_.factors();
    Buffer<Index> table(aim_.runs * k);
    for (Index run = 0; run < aim_.runs; ++run) {
      for (Index j = 0; j < k; ++j) table[run * k + j] = pattern_.level(genes, run, j);
    }
    chain_.spend(8 * real(length(table)));
    Sheet sheet{space_.points_at(table)};
    Panels information = information_of_runs(
        aim_, aim_.placed(space_.rows(sheet.points.data(), aim_.runs, chain_)), chain_);
    for (Index j = 0; j < aim_.cols(); ++j) information(j, j) += kRidge * real(aim_.runs);
    sheet.merit = merit_of(aim_, std::move(information), chain_);
    return sheet;
  }

  const Aim& aim_;
  const Space& space_;
  const Pattern& pattern_;
  Chain& chain_;
};

bool is_within_caps(const Space& space, const Buffer<double>& points, Index runs) {
  const Index width = length(points) / runs;
  std::map<std::vector<double>, double> copies;
  for (const double* point = points.data(); point < points.data() + points.size(); point += width) {
    if (++copies[{point, point + width}] > space.most_copies(point)) return false;
  }
  return true;
}

}  // namespace

std::optional<Buffer<double>> patterned_start(const Aim& aim, const Space& space, double enough,
                                              Work budget, Chain& chain) {
  constexpr Index kMostRuns = 256, kEvery = 4;
  constexpr double kFewGenes = 6;
  if (chain.number % kEvery != 2) return std::nullopt;
  const Buffer<Index> levels = space.levels();
  const auto varying = std::count_if(levels.begin(), levels.end(), [](Index n) { return n > 1; });
  if (varying < 3 || aim.runs < 4 || aim.runs > kMostRuns) return std::nullopt;
  std::optional<Pattern> pattern = regular_fraction(aim.runs, levels);
  const bool is_cyclic = !pattern || chain.number / kEvery % 2 == 1;
  // A long search that has a bound to meet gives about half its time to structures.
  const bool is_long = chain.number >= 2 * kEvery && enough < kInfinity;
  const Work limit = chain.spent() + (is_long ? 3 : 0.5) * share_of(budget, chain);
  Sheet best;
  while (best.merit < enough && chain.spent() < limit && !chain.is_over()) {
    if (is_cyclic) pattern = circulants(aim.runs, levels, chain.draws);
    if (!pattern) break;
    // A climb takes the longer, and succeeds the less often, the more genes it has.
    chain.spend(20 * real(aim.runs * length(levels)));
    if (is_cyclic && real(length(pattern->ranges)) * chain.draws.share() > kFewGenes) continue;
    Sheet found = Breeder(aim, space, *pattern, chain).climb(enough, limit);
    if (found.merit > best.merit && is_within_caps(space, found.points, aim.runs))
      best = std::move(found);
  }
  if (best.points.empty()) return std::nullopt;
  return std::move(best.points);
}

}  // namespace john::detail
