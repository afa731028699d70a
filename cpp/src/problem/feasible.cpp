#include "problem/feasible.hpp"

#include "linalg/eigen.hpp"
#include "problem/simplex.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

struct Offer {
  double score;
  double cap;
};

// The score at which the caps of the higher ones first hold `mass`, by repeated selection.
double threshold_of(Buffer<Offer>& offers, double mass) {
  const auto is_higher = [](const Offer& a, const Offer& b) { return a.score > b.score; };
  double threshold = -kInfinity, held = 0, held_low = 0;
  for (auto first = offers.begin(), last = offers.end(); first != last;) {
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last, is_higher);
    double high = held, low = held_low;
    for (auto offer = first; offer <= middle; ++offer) add_compensated(offer->cap, high, low);
    if (high + low >= mass * (1 - kCapsRounding)) {
      threshold = middle->score;
      last = middle;
    } else {
      std::tie(held, held_low) = std::pair(high, low);
      first = middle + 1;
    }
  }
  return threshold;
}

}  // namespace

Index Feasible::least_support(Index units) const {
  const double mean = vec(caps).cwiseMin(mass).mean();
  return static_cast<Index>(std::min(real(units), std::ceil(mass / mean)));
}

Feasible Feasible::select(const Buffer<Index>& units) const {
  Feasible some{{cap(0)}, constraints() > 0 ? normals.select(units) : Panels(), lower, upper, mass};
  if (caps.size() == 1 || units.empty()) return some;
  some.caps.resize(units.size());
  for (Index i = 0; i < length(units); ++i) some.caps[i] = caps[units[i]];
  return some;
}

void Feasible::reduce(Buffer<double>& scores, const Buffer<double>& multipliers) const {
  if (constraints() == 0) return;
  vec(scores, normals.rows()) -= vec(times(normals, multipliers.data()), normals.rows());
}

double Feasible::allowance(const Buffer<double>& multipliers) const {
  double sum = 0;
  for (Index j = 0; j < constraints(); ++j)
    sum += multipliers[j] * (multipliers[j] > 0 ? upper[j] : lower[j]);
  const double size = constraints() > 0 ? vec(multipliers, constraints()).lpNorm<1>() : 0;
  return sum + 3 * real(constraints() + 4) * kRoundoff * size;
}

Buffer<double> Feasible::admissible(Buffer<double> multipliers) const {
  multipliers.resize(lower.size(), 0.0);
  for (Index j = 0; j < constraints(); ++j) {
    if (upper[j] == kInfinity) multipliers[j] = std::min(multipliers[j], 0.0);
  }
  return multipliers;
}

// For any threshold t, no design scores more than t mass + sum cap (score - t)+.
Fill Feasible::fill(const double* scores, const Index* units, Index count) const {
  if (count == 0) return {-kInfinity, -kInfinity};
  if (!is_capped()) {
    const double top = Eigen::VectorXd::Map(scores, count).maxCoeff();
    return {top, top * mass};
  }
  Buffer<Offer> offers(count);
  for (Index i = 0; i < count; ++i)
    offers[i] = {scores[i], std::min(cap(units != nullptr ? units[i] : i), mass)};
  const double threshold = threshold_of(offers, mass);
  if (!std::isfinite(threshold)) return {threshold, threshold};
  double high = threshold * mass, low = 0;
  for (const auto [score, cap] : offers) {
    if (score > threshold && cap > 0) add_compensated(cap * (score - threshold), high, low);
  }
  return {threshold, std::isnan(high + low) ? kInfinity : high + low};
}

double Feasible::best_total(Buffer<double> scores, Index units,
                            const Buffer<double>& multipliers) const {
  reduce(scores, multipliers);
  return fill(scores.data(), nullptr, units).total + allowance(multipliers);
}

// The projection is x - level, within the bounds. Its sum is piecewise linear in the level, which
// Newton's method finds within a bracket.
void Feasible::project(Buffer<double>& x, Index size) const {
  if (!is_capped() && mass == 1) {
    project_onto_simplex(x, size);
    return balance(x, size);
  }
  constexpr int kMostSteps = 200;
  Buffer<double> bounds(size), moved(size);
  for (Index i = 0; i < size; ++i) bounds[i] = std::min(cap(i), mass);
  const auto from = vec(x, size).array(), most = vec(bounds).array();
  auto to = vec(moved).array();
  double below = (from - most).minCoeff(), above = from.maxCoeff();
  double level = std::clamp(0.0, below, above);
  for (int step = 0; step < kMostSteps; ++step) {
    to = (from - level).max(0.0).min(most);
    const double excess = to.sum() - mass;
    const Index free = (to > 0 && to < most).count();
    if (std::abs(excess) <= 8 * kRoundoff * mass) break;
    (excess > 0 ? below : above) = level;
    const double newton = level + excess / real(free), middle = (below + above) / 2;
    if (newton == level || !(below < middle && middle < above)) break;
    level = below < newton && newton < above ? newton : middle;
  }
  balance(moved, size);
  vec(x, size) = vec(moved);
}

void Feasible::balance(Buffer<double>& weights, Index size) const {
  Buffer<double> room(size);
  for (Index i = 0; i < size; ++i) room[i] = std::min(weights[i], cap(i) - weights[i]);
  const double excess = accurate_sum({weights.begin(), weights.begin() + size}) - mass,
               total = vec(room).sum();
  if (total > 0) vec(weights, size) -= std::clamp(excess / total, -1.0, 1.0) * vec(room);
}

double Feasible::load(const Buffer<double>& weights, Index j) const {
  double high = 0, low = 0;
  for (Index i = 0; i < normals.rows(); ++i) {
    if (weights[i] != 0) add_compensated(normals(i, j) * weights[i], high, low);
  }
  return high + low;
}

double Feasible::violation(const Buffer<double>& weights, Index size) const {
  double worst = std::abs(accurate_sum(weights) - mass);
  for (Index i = 0; i < size; ++i) worst = std::max(worst, weights[i] - cap(i));
  for (Index j = 0; j < constraints(); ++j) worst = std::max(worst, std::abs(excess(weights, j)));
  return worst;
}

}  // namespace john::detail
