#include "region/sampler.hpp"

#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "runtime/draws.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

constexpr const char* kContradiction = "no settings meet all of its constraints";

// The rule that a and b imply without this axis. Unless b is an equality, their signs must differ.
Rule without(Index axis, Rule a, const Rule& b) {
  constexpr double kCancelled = 1e-13;
  const double times = -a.normal[axis] / b.normal[axis];
  for (Index j = 0; j < length(a.normal); ++j) {
    const double sum = a.normal[j] + times * b.normal[j];
    a.normal[j] = std::abs(sum) > kCancelled * std::abs(a.normal[j]) && j != axis ? sum : 0;
  }
  a.bound += times * b.bound;
  a.tolerance += std::abs(times) * b.tolerance;
  return a;
}

void add_implied(Rule rule, std::vector<Rule>& rules) {
  const double reach = rule.reach(), least = rule.is_equality ? -std::abs(rule.bound) : rule.bound;
  if (least < -reach - rule.tolerance) throw_empty_region(kContradiction);
  if ((rule.bound >= reach && !rule.is_equality) || !rule.normalise()) return;
  for (Rule& other : rules) {
    if (other.is_equality || rule.is_equality || other.normal != rule.normal) continue;
    if (rule.bound < other.bound) other = std::move(rule);
    return;
  }
  rules.push_back(std::move(rule));
}

// Their number can square at each step, so only the deepest cuts stay. That can leave dead ends.
void keep_deepest(std::vector<Rule>& rules, Index most) {
  if (length(rules) <= most) return;
  const auto depth = [](const Rule& r) { return r.is_equality ? -kInfinity : r.bound / r.reach(); };
  std::stable_sort(rules.begin(), rules.end(),
                   [&](const Rule& a, const Rule& b) { return depth(a) < depth(b); });
  rules.resize(most);
}

// The t for which a density exp(-t s) on [0, 1] has this mean.
double tilt_for(double mean) {
  constexpr double kSteepest = 100, kLevel = 0.3;
  double low = -kSteepest, high = kSteepest + 1;
  for (int step = 0; step < 24; ++step) {
    const double t = (low + high) / 2;
    (1 / t - 1 / std::expm1(t) > mean ? low : high) = t;
  }
  return std::abs(low) < kLevel ? 0 : low;
}

// Turns logs into weights that sum to 1, after raising them to a power.
Buffer<double> weights_from(Buffer<double> logs, double power) {
  const double top = vec(logs).maxCoeff();
  for (double& entry : logs) entry = std::exp(power * (entry - top));
  normalise(logs);
  return logs;
}

Buffer<double> roots_of_primes(Index count) {
  Buffer<Index> primes;
  Buffer<double> roots;
  for (Index k = 2; length(primes) < count; ++k) {
    if (std::any_of(primes.begin(), primes.end(), [&](Index p) { return k % p == 0; })) continue;
    primes.push_back(k);
    roots.push_back(std::sqrt(real(k)) - std::floor(std::sqrt(real(k))));
  }
  return roots;
}

}  // namespace

Sampler::Sampler(const Domain& domain, Context& context)
    : domain_(domain), stages_(domain.size()), tilts_(domain.size(), 0.0) {
  // Elimination is exact for continuous axes, so those go first, and are drawn later.
  for (const int rank : {0, 1, 2}) {
    for (Index j = 0; j < domain.size(); ++j) {
      const Axis& axis = domain.axes[j];
      if (rank == (!axis.is_tied ? 2 : axis.is_continuous() ? 1 : 0)) order_.push_back(j);
    }
  }
  eliminate(context);
  if (!domain.rules.empty() && !domain.is_discrete()) fit_tilts(context);
}

void Sampler::eliminate(Context& context) {
  constexpr Index kMostImplied = 128;
  std::vector<Rule> given = domain_.rules, implied;
  for (Index place = domain_.size() - 1; place >= 0; --place) {
    const Index j = order_[place];
    std::vector<Rule>& stage = stages_[place];
    for (std::vector<Rule>* rules : {&given, &implied}) {
      const auto own = std::stable_partition(rules->begin(), rules->end(),
                                             [&](const Rule& r) { return r.normal[j] == 0; });
      stage.insert(stage.end(), own, rules->end());
      rules->erase(own, rules->end());
    }
    std::vector<Rule> all = stage;
    for (const double sign : {-1.0, 1.0}) {
      all.push_back({Buffer<double>(domain_.size(), 0.0), 1, 0, false});
      all.back().normal[j] = sign;
    }
    const auto pivot = std::max_element(all.begin(), all.end(), [&](const Rule& a, const Rule& b) {
      return std::pair(a.is_equality, std::abs(a.normal[j])) <
             std::pair(b.is_equality, std::abs(b.normal[j]));
    });
    for (const Rule& a : all) {
      if (pivot->is_equality) {
        if (&a != &*pivot) add_implied(without(j, a, *pivot), given);
        continue;
      }
      for (const Rule& b : all) {
        if (a.normal[j] > 0 && b.normal[j] < 0) add_implied(without(j, a, b), implied);
      }
      keep_deepest(implied, kMostImplied);
      context.spend(real(length(all)) * 2000);
    }
  }
}

Chord Sampler::chord_for(Index place, const double* z) const {
  const Index j = order_[place];
  Chord exact, loose;
  for (const Rule& rule : stages_[place]) exact.cut(rule, z, j, 0);
  if (exact.low <= exact.high && domain_.axes[j].is_continuous()) return exact;
  for (const Rule& rule : stages_[place]) loose.cut(rule, z, j, 1);
  if (loose.low <= loose.high && domain_.axes[j].is_continuous())
    loose.low = loose.high = std::clamp((exact.low + exact.high) / 2, loose.low, loose.high);
  return loose;
}

double Sampler::make(double* z, double* shares) const {
  // A range of no width counts as this. So it cancels if all have it, and is negligible if not.
  constexpr double kFlat = 1e-10;
  std::fill_n(z, domain_.size(), 0.0);
  double log_weight = 0;
  for (Index place = 0; place < domain_.size(); ++place) {
    const Index j = order_[place];
    const Axis& axis = domain_.axes[j];
    const Chord chord = chord_for(place, z);
    if (chord.low > chord.high) return -kInfinity;
    double share = shares[place], width = chord.high - chord.low;
    if (axis.is_continuous()) {
      if (const double t = tilts_[place]; t != 0) {
        share = -std::log1p(share * std::expm1(-t)) / t;
        log_weight += t * share;
      }
      z[j] = std::min(chord.low + share * width, chord.high);
      shares[place] = width > kFlat ? share : 0.5;
    } else {
      const auto first = std::lower_bound(axis.levels.begin(), axis.levels.end(), chord.low);
      const Index count = std::upper_bound(first, axis.levels.end(), chord.high) - first;
      if (count == 0) return -kInfinity;
      width = real(count);
      z[j] = first[std::min(static_cast<Index>(share * width), count - 1)];
      shares[place] = 0.5;
    }
    if (axis.is_tied) log_weight += std::log(std::max(width, kFlat));
  }
  return domain_.contains(z) ? log_weight : -kInfinity;
}

// The cross-entropy method: each tilt takes the weighted mean of a trial. Weights that would leave
// few points are flattened first. Without tilts, a mixture of ten would have one point in 4,000.
void Sampler::fit_tilts(Context& context) {
  constexpr Index kTrial = 256, kMostRounds = 16;
  constexpr double kEnough = 48;
  const Index k = domain_.size();
  Buffer<double> z(k), logs(kTrial);
  Draws draws(1);
  for (Index round = 0; round < kMostRounds; ++round) {
    Buffer<double> shares(kTrial * k);
    for (double& share : shares) share = draws.share();
    for (Index i = 0; i < kTrial; ++i) logs[i] = make(z.data(), &shares[i * k]);
    context.spend(real(kTrial * k) * 100);
    if (real((vec(logs).array() > -kInfinity).count()) <= 2 * kEnough) return;
    double power = 1;
    while (vec(weights_from(logs, power)).squaredNorm() > 1 / kEnough) power /= 2;
    const Buffer<double> weights = weights_from(logs, power);
    for (Index place = 0; place < k && domain_.axes[order_[place]].is_tied; ++place) {
      double mean = 0;
      for (Index i = 0; i < kTrial; ++i) mean += weights[i] * shares[i * k + place];
      tilts_[place] = tilt_for(mean);
    }
    if (power == 1 && round > 0) return;
  }
}

bool Sampler::collect(Index place, Buffer<double>& z, Index most, Index& steps,
                      Buffer<double>& found, Context& context) const {
  if (place == domain_.size()) {
    if (domain_.contains(z.data())) found.insert(found.end(), z.begin(), z.end());
    return true;
  }
  const Index j = order_[place];
  const Axis& axis = domain_.axes[j];
  const Chord chord = chord_for(place, z.data());
  if (chord.low > chord.high) return true;
  const Buffer<double> ends =
      axis.is_tied ? Buffer<double>{(chord.low + chord.high) / 2} : Buffer<double>{-1, 1};
  const Buffer<double>& levels = axis.is_continuous() ? ends : axis.levels;
  auto level = std::lower_bound(levels.begin(), levels.end(), chord.low);
  for (; level != levels.end() && *level <= chord.high; ++level) {
    if (length(found) >= most * domain_.size()) break;
    z[j] = *level;
    context.spend(100);
    --steps;
    if (steps < 0 || !collect(place + 1, z, most, steps, found, context)) return false;
  }
  z[j] = 0;
  return true;
}

std::optional<Buffer<double>> Sampler::enumerate(Index most, Context& context) const {
  double untied = 1;
  for (const Axis& axis : domain_.axes) {
    if (axis.is_tied && axis.is_continuous()) return std::nullopt;
    if (!axis.is_tied) untied *= axis.is_continuous() ? 2 : real(length(axis.levels));
  }
  if (untied > real(most)) return std::nullopt;
  Buffer<double> z(domain_.size(), 0.0), found;
  Index steps = 4 * most * (domain_.size() + 8);
  if (!collect(0, z, most + 1, steps, found, context) || length(found) > most * domain_.size())
    return std::nullopt;
  if (found.empty()) throw_empty_region(kContradiction);
  return found;
}

WeightedPoints Sampler::draw(Index count, Spread spread, Context& context) const {
  constexpr Index kTriesPerPoint = 64, kMostSteps = 20'000'000;
  const Index k = domain_.size();
  Buffer<double> z(k), shares(k), points, logs;
  const Buffer<double> strides = roots_of_primes(k);
  Draws draws(0);
  for (Index number = 0; length(logs) < count && number < kTriesPerPoint * count; ++number) {
    for (Index place = 0; place < k; ++place) {
      // Folding the sequence makes what it samples periodic, which it sums far better.
      const double turns = (real(number) + 0.5) * strides[place];
      shares[place] =
          spread == Spread::random ? draws.share() : std::abs(2 * (turns - std::floor(turns)) - 1);
    }
    const double log_weight = make(z.data(), shares.data());
    context.spend(real(k) * 100);
    if (log_weight == -kInfinity) continue;
    points.insert(points.end(), z.begin(), z.end());
    logs.push_back(log_weight);
  }
  if (logs.empty()) {
    Index steps = kMostSteps;
    z.assign(k, 0.0);
    const bool is_whole = collect(0, z, count, steps, points, context);
    if (points.empty() && is_whole) throw_empty_region(kContradiction);
    if (points.empty()) throw InputError("the region seems empty: no settings were found in it");
    logs.assign(length(points) / k, 0.0);
  }
  return {std::move(points), weights_from(std::move(logs), 1)};
}

}  // namespace john::detail
