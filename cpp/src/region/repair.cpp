#include "region/repair.hpp"

#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// Makes broken rules and bounds tight, one after the other, by Gaussian elimination. Each uses up
// the first of the remaining directions that can change it, and the others then leave it alone.
class Pivoting {
 public:
  Pivoting(const Domain& domain, double* z, const Buffer<Index>& movable)
      : domain_(domain), z_(z), directions_(movable.size(), Buffer<double>(domain.size(), 0.0)) {
    for (Index k = 0; k < length(movable); ++k) directions_[k][movable[k]] = 1;
  }

  bool tighten(const Buffer<double>& normal, double gap) {
    constexpr double kLeastPivot = 1e-9;
    const auto along = [&](const Buffer<double>& way) { return vec(way).dot(vec(normal)); };
    const auto found = std::find_if(directions_.begin(), directions_.end(), [&](const auto& way) {
      return std::abs(along(way)) > kLeastPivot;
    });
    if (found == directions_.end()) return false;
    Buffer<double> pivot = std::move(*found);
    directions_.erase(found);
    vec(pivot) /= along(pivot);
    for (Index j = 0; j < domain_.size(); ++j) z_[j] -= gap * pivot[j];
    for (Buffer<double>& way : directions_) vec(way) -= along(way) * vec(pivot);
    return true;
  }

  bool finish() {
    while (mend_bound() || mend_rule()) {
    }
    for (Index j = 0; j < domain_.size(); ++j) z_[j] = std::clamp(z_[j], -1.0, 1.0);
    return domain_.contains(z_);
  }

 private:
  bool mend_bound() {
    for (Index j = 0; j < domain_.size(); ++j) {
      if (std::abs(z_[j]) <= 1) continue;
      const double end = z_[j] > 0 ? 1 : -1;
      Buffer<double> normal(domain_.size(), 0.0);
      normal[j] = 1;
      const bool moved = tighten(normal, z_[j] - end);
      z_[j] = end;
      if (moved) return true;
    }
    return false;
  }

  bool mend_rule() {
    return std::any_of(domain_.rules.begin(), domain_.rules.end(), [&](const Rule& rule) {
      return rule.excess(z_) > 0 && tighten(rule.normal, rule.gap(z_));
    });
  }

  const Domain& domain_;
  double* z_;
  std::vector<Buffer<double>> directions_;
};

Buffer<Index> tied_axes(const Domain& domain, bool continuous, Index except = -1) {
  Buffer<Index> found;
  for (Index j = 0; j < domain.size(); ++j) {
    const Axis& axis = domain.axes[j];
    if (axis.is_tied && axis.is_continuous() == continuous && j != except) found.push_back(j);
  }
  return found;
}

// To the nearest of the levels that break the rules least. Returns whether it moved.
bool shift_level(const Domain& domain, double* z, Index j) {
  const double from = z[j];
  const auto rank = [&](double level) {
    z[j] = level;
    double sum = 0;
    for (const Rule& rule : domain.rules) sum += std::max(rule.excess(z), 0.0);
    return std::pair(sum, std::abs(level - from));
  };
  // The sum is convex along the axis, so bisection finds its least.
  const Buffer<double>& levels = domain.axes[j].levels;
  Index low = 0, high = length(levels) - 1;
  while (low < high) {
    const Index middle = (low + high) / 2;
    if (rank(levels[middle + 1]) < rank(levels[middle])) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  z[j] = levels[low];
  return z[j] != from;
}

// The t at which clamp(y - t normal) meets the rule, along the `movable` axes. The gap falls with
// t, and is linear between the places where an axis reaches a bound.
double multiplier_for(const Rule& rule, const Buffer<double>& y, const Buffer<Index>& movable) {
  Buffer<double> z = y, kinks;
  const auto gap_at = [&](double t) {
    for (const Index j : movable) z[j] = std::clamp(y[j] - t * rule.normal[j], -1.0, 1.0);
    return rule.gap(z.data());
  };
  const double gap = gap_at(0), sign = gap > 0 ? 1 : -1;
  if (gap == 0 || (gap < 0 && !rule.is_equality)) return 0;
  for (const Index j : movable) {
    for (const double end : {-1.0, 1.0}) {
      const double t = rule.normal[j] != 0 ? sign * (y[j] - end) / rule.normal[j] : 0;
      if (t > 0) kinks.push_back(t);
    }
  }
  std::sort(kinks.begin(), kinks.end());
  const auto beyond = std::partition_point(kinks.begin(), kinks.end(),
                                           [&](double t) { return sign * gap_at(sign * t) > 0; });
  const double near = beyond == kinks.begin() ? 0 : sign * beyond[-1];
  if (beyond == kinks.end()) return near;
  const double far = sign * *beyond, before = gap_at(near), after = gap_at(far);
  return near + (far - near) * before / (before - after);
}

}  // namespace

bool repair(const Domain& domain, double* z, Index moved, Draws& draws) {
  if (domain.contains(z)) return true;
  Buffer<Index> continuous = tied_axes(domain, true, moved);
  draws.shuffle(continuous);
  if (domain.axes[moved].is_continuous()) continuous.push_back(moved);
  if (Pivoting(domain, z, continuous).finish()) return true;
  Buffer<Index> discrete = tied_axes(domain, false, moved);
  draws.shuffle(discrete);
  return std::any_of(discrete.begin(), discrete.end(), [&](Index j) {
    return shift_level(domain, z, j) && Pivoting(domain, z, continuous).finish();
  });
}

// Hildreth's method, with the bounds kept exactly: each rule in turn gets its best multiplier.
bool project(const Domain& domain, double* z) {
  constexpr int kMostSweeps = 40;
  constexpr double kSettled = 1e-13;
  Buffer<double> y(z, z + domain.size());
  for (Index j = 0; j < domain.size(); ++j) z[j] = std::clamp(z[j], -1.0, 1.0);
  if (domain.contains(z)) return true;
  Buffer<Index> movable = tied_axes(domain, true);
  Buffer<double> multipliers(domain.rules.size(), 0.0);
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    Index changed = 0;
    for (Index k = 0; k < length(multipliers); ++k) {
      const Rule& rule = domain.rules[k];
      for (const Index j : movable) y[j] += multipliers[k] * rule.normal[j];
      const double before = std::exchange(multipliers[k], multiplier_for(rule, y, movable));
      for (const Index j : movable) y[j] -= multipliers[k] * rule.normal[j];
      changed += std::abs(multipliers[k] - before) > kSettled ? 1 : 0;
    }
    if (changed == 0 || multipliers.size() == 1) break;
  }
  for (const Index j : movable) z[j] = std::clamp(y[j], -1.0, 1.0);
  if (domain.contains(z)) return true;
  std::stable_partition(movable.begin(), movable.end(),
                        [&](Index j) { return std::abs(z[j]) < 1; });
  return Pivoting(domain, z, movable).finish();
}

bool tidy(const Domain& domain, double* z) {
  constexpr double kTight = 1e-7;
  Buffer<const Rule*> tight;
  for (const Rule& rule : domain.rules) {
    if (rule.gap(z) > -kTight) tight.push_back(&rule);
  }
  // Those that rounding moves most are the first to move again.
  Buffer<double> moved(domain.size());
  for (Index j = 0; j < domain.size(); ++j) {
    const double before = std::exchange(z[j], domain.axes[j].tidy(z[j]));
    moved[j] = std::abs(z[j]) == 1 ? -1 : std::abs(z[j] - before);
  }
  Buffer<Index> movable = tied_axes(domain, true);
  std::stable_sort(movable.begin(), movable.end(),
                   [&](Index a, Index b) { return moved[a] > moved[b]; });
  Pivoting pivoting(domain, z, movable);
  for (const Rule* rule : tight) pivoting.tighten(rule->normal, rule->gap(z));
  return pivoting.finish();
}

}  // namespace john::detail
