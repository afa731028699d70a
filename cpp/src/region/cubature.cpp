// For each choice of the tied levels, a simplex around the region is cut by each rule and bound,
// into simplices again. Those get the rule of Grundmann and Moeller, "Invariant Integration
// Formulas for the n-Simplex by Combinatorial Methods".
#include "region/cubature.hpp"

#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

struct Simplex {
  std::vector<Buffer<double>> corners;
  // To within a factor that all of one dimension share.
  double volume;
};
using Simplices = std::vector<Simplex>;

// The corner of the box that is deepest within a rule, with edges that reach the rule's plane. That
// is the whole region for a plain mixture. Without a rule, the edges reach far enough for the box.
Simplex corner_simplex(const Buffer<Index>& axes, Buffer<double> z, const Rule* rule) {
  for (const Index j : axes) z[j] = rule != nullptr && rule->normal[j] < 0 ? 1 : -1;
  Simplex simplex{{z}, 1};
  for (const Index j : axes) {
    const double edge = rule == nullptr
                            ? 2 * real(length(axes))
                            : std::max(-rule->gap(z.data()), 0.0) / std::abs(rule->normal[j]);
    simplex.corners.push_back(z);
    simplex.corners.back()[j] -= z[j] * edge;
    simplex.volume *= edge;
  }
  return simplex;
}

Simplex smallest_around(const Domain& domain, const Buffer<Index>& axes, const Buffer<double>& z) {
  Simplex best = corner_simplex(axes, z, nullptr);
  for (const Rule& rule : domain.rules) {
    if (std::any_of(axes.begin(), axes.end(), [&](Index j) { return rule.normal[j] == 0; }))
      continue;
    Simplex own = corner_simplex(axes, z, &rule);
    if (own.volume < best.volume) best = std::move(own);
  }
  return best;
}

// Splits at an edge that crosses the plane, until none does. Of an equality it keeps the facets in
// the plane, each from below. Returns false if there are too many.
bool cut_by(const Rule& rule, Simplices& simplices, Index most) {
  Simplices open = std::exchange(simplices, {});
  while (!open.empty() && length(simplices) <= most) {
    Simplex simplex = std::move(open.back());
    open.pop_back();
    Buffer<double> gaps;
    for (const Buffer<double>& corner : simplex.corners) gaps.push_back(rule.gap(corner.data()));
    for (double& gap : gaps) gap = std::abs(gap) > rule.tolerance ? gap : 0;
    Index low = 0, high = 0;
    const double least = vec(gaps).minCoeff(&low), greatest = vec(gaps).maxCoeff(&high);
    if (greatest > 0 && least < 0) {
      const double share = least / (least - greatest);
      Simplex other = simplex;
      vec(other.corners[high]) = vec(simplex.corners[low]) +
                                 share * (vec(simplex.corners[high]) - vec(simplex.corners[low]));
      simplex.corners[low] = other.corners[high];
      other.volume *= share;
      simplex.volume *= 1 - share;
      open.push_back(std::move(other));
      open.push_back(std::move(simplex));
    } else if (greatest <= 0 && (!rule.is_equality || least == 0)) {
      simplices.push_back(std::move(simplex));
    } else if (greatest == 0 && std::count(gaps.begin(), gaps.end(), 0.0) == length(gaps) - 1) {
      simplex.corners.erase(simplex.corners.begin() + low);
      simplex.volume /= -least;
      simplices.push_back(std::move(simplex));
    }
  }
  return length(simplices) <= most;
}

// Calls visit(parts) for each way to add `left` to the parts from `first` on.
template <class Visit>
void for_compositions(Buffer<Index>& parts, Index first, Index left, const Visit& visit) {
  if (left == 0) return visit(parts);
  for (Index k = first; k < length(parts); ++k) {
    ++parts[k];
    for_compositions(parts, k, left - 1, visit);
    --parts[k];
  }
}

// It is exact up to the degree 2 `order` + 1.
void add_points(const Simplex& simplex, Index order, WeightedPoints& found) {
  const Index n = length(simplex.corners) - 1, degree = 2 * order + 1;
  Buffer<Index> parts(n + 1, 0);
  double factor = simplex.volume;
  for (Index i = 0; i <= order; ++i) {
    const double steps = real(degree + n - 2 * i);
    for_compositions(parts, 0, order - i, [&](const Buffer<Index>& own) {
      Buffer<double> z(simplex.corners[0].size(), 0.0);
      for (Index k = 0; k <= n; ++k)
        vec(z) +=
            real(2 * own[k] + 1) / steps * (vec(simplex.corners[k]) - vec(simplex.corners[0]));
      vec(z) += vec(simplex.corners[0]);  // So the levels stay as they are.
      found.points.insert(found.points.end(), z.begin(), z.end());
      found.weights.push_back(factor * std::pow(steps, real(degree)));
    });
    factor *= -real(degree + n - i) / real(i + 1);
  }
}

}  // namespace

std::optional<WeightedPoints> cubature(const Domain& domain, Index degree, Index most,
                                       Context& context) {
  constexpr Index kHighestOrder = 8;  // Beyond it, the weights cancel too much.
  constexpr double kRounding = 1e-13;
  const Index order = degree / 2;
  Buffer<Index> continuous, discrete;
  double choices = 1, per_simplex = 1;
  std::vector<Rule> cuts = domain.rules;
  std::stable_partition(cuts.begin(), cuts.end(),
                        [](const Rule& rule) { return rule.is_equality; });
  for (Index j = 0; j < domain.size(); ++j) {
    const Axis& axis = domain.axes[j];
    if (!axis.is_tied) continue;
    (axis.is_continuous() ? continuous : discrete).push_back(j);
    choices *= axis.is_continuous() ? 1 : real(length(axis.levels));
    for (const double sign : {-1.0, 1.0}) {
      cuts.push_back({Buffer<double>(domain.size(), 0.0), 1, kRounding, false});
      cuts.back().normal[j] = sign;
    }
  }
  for (Index i = 1; i <= order; ++i) per_simplex *= real(length(continuous) + 1 + i) / real(i);
  if (order > kHighestOrder || choices * per_simplex > real(most)) return std::nullopt;

  WeightedPoints found;
  for (Index choice = 0; choice < static_cast<Index>(choices); ++choice) {
    Buffer<double> z(domain.size(), 0.0);
    Index digits = choice;
    for (const Index j : discrete) {
      z[j] = domain.axes[j].levels[digits % length(domain.axes[j].levels)];
      digits /= length(domain.axes[j].levels);
    }
    Simplices simplices{smallest_around(domain, continuous, z)};
    const auto room = static_cast<Index>(real(most - length(found.weights)) / per_simplex);
    for (const Rule& rule : cuts) {
      if (!cut_by(rule, simplices, room)) return std::nullopt;
      context.spend(real(length(simplices)) * 1000);
    }
    for (const Simplex& simplex : simplices) add_points(simplex, order, found);
  }
  if (!(std::isnormal(accurate_sum(found.weights)))) return std::nullopt;
  normalise(found.weights);
  return found;
}

}  // namespace john::detail
