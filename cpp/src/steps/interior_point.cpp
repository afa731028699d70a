#include "steps/interior_point.hpp"

#include "steps/mehrotra.hpp"

namespace john::detail {

double InteriorPoint::cap(Index variable) const {
  if (variable < size_) {
    return feasible_.cap(variable) <= feasible_.mass ? feasible_.cap(variable) : kInfinity;
  }
  const Index j = inequalities_[variable - size_];
  return feasible_.upper[j] - feasible_.lower[j];
}

void InteriorPoint::lay_out() {
  normals_ = Panels::filled(size_, feasible_.constraints() + 1, 0);
  for (Index i = 0; i < size_; ++i) {
    normals_(i, 0) = 1;
    for (Index j = 0; j < feasible_.constraints(); ++j)
      normals_(i, j + 1) = feasible_.normals(i, j);
  }
}

InteriorPoint::InteriorPoint(Feasible feasible, Index size, const Buffer<double>& weights,
                             LocalModel& model, Context& context)
    : feasible_(std::move(feasible)), size_(size), y_(padded_vector(feasible_.constraints() + 1)) {
  // The share of even weights, the least distance from a bound, and the least mean slack beside
  // the worst violation.
  constexpr double kEven = 0.3, kMargin = 0.05, kShareOfViolation = 0.3;
  lay_out();
  for (Index j = 0; j < feasible_.constraints(); ++j) {
    if (feasible_.upper[j] > feasible_.lower[j]) inequalities_.push_back(j);
  }
  const Index n = size_ + length(inequalities_);
  Buffer<double> even = padded_vector(size_);
  feasible_.project(even, size_);
  x_.resize(n);
  for (Index i = 0; i < size_; ++i) {
    const double mixed = (1 - kEven) * weights[i] + kEven * even[i];
    x_[i] = std::min(mixed, (1 - kMargin) * cap(i));
  }
  const Buffer<double> start = this->weights();
  for (Index v = size_; v < n; ++v) {
    const Index j = inequalities_[v - size_];
    const double margin = kMargin * std::min(cap(v), feasible_.mass);
    x_[v] = std::clamp(feasible_.load(start, j) - feasible_.lower[j], margin, cap(v) - margin);
  }
  for (Index v = 0; v < n; ++v) {
    if (cap(v) == kInfinity) continue;
    capped_.push_back(v);
    x_.push_back(cap(v) - x_[v]);
  }
  z_.assign(x_.size(), 0.0);
  if (!move(model, context)) return;

  y_[0] = level_;
  const Buffer<double> reduced = reduced_slopes(model);
  const auto own = vec(reduced, size_).array();
  double product = std::max((own.abs() * vec(start, size_).array()).mean(),
                            kShareOfViolation * own.maxCoeff() * feasible_.mass / real(size_));
  product = y_[0] != 0 ? std::max(product, 1e-3 * std::abs(y_[0]) * feasible_.mass / real(size_))
                       : 1 / real(size_);
  vec(z_) = product / vec(x_).array();
  vec(z_, size_).array() += (-own).max(0.0);
  for (Index k = 0; k < length(capped_); ++k) {
    const Index v = capped_[k];
    if (v < size_) z_[n + k] += std::max(reduced[v], 0.0);
  }
}

InteriorPoint::InteriorPoint(const InteriorPoint& whole, const Buffer<Index>& units,
                             Feasible feasible, LocalModel& model, Context& context)
    : feasible_(std::move(feasible)),
      size_(length(units)),
      inequalities_(whole.inequalities_),
      y_(whole.y_),
      is_cautious_(whole.is_cautious_) {
  lay_out();
  const Index before = whole.size_ + length(inequalities_);
  Buffer<Index> places(before, -1);
  const auto take = [&](Index from) {
    x_.push_back(whole.x_[from]);
    z_.push_back(whole.z_[from]);
    return length(x_) - 1;
  };
  for (const Index unit : units) places[unit] = take(unit);
  for (Index v = whole.size_; v < before; ++v) places[v] = take(v);
  for (Index k = 0; k < length(whole.capped_); ++k) {
    if (places[whole.capped_[k]] < 0) continue;
    capped_.push_back(places[whole.capped_[k]]);
    take(before + k);
  }
  move(model, context);
}

bool InteriorPoint::move(LocalModel& model, Context& context) {
  const Buffer<double> p = weights();
  is_sound_ = model.move_to(p, context);
  if (is_sound_) level_ = vec(model.scores()).dot(vec(p)) / vec(p).sum();
  return is_sound_;
}

Buffer<double> InteriorPoint::weights() const {
  Buffer<double> p = padded_vector(size_);
  for (Index i = 0; i < size_; ++i) p[i] = std::min(x_[i], feasible_.cap(i));
  return p;
}

Buffer<double> InteriorPoint::multipliers() const {
  return feasible_.admissible({y_.begin() + 1, y_.begin() + 1 + feasible_.constraints()});
}

Buffer<double> InteriorPoint::reduced_slopes(const LocalModel& model) const {
  Buffer<double> reduced = times(normals_, y_.data());
  vec(reduced) = vec(model.slopes()) - vec(reduced);
  reduced.resize(size_);
  for (const Index j : inequalities_) reduced.push_back(y_[j + 1]);
  return reduced;
}

// A variable with the reduced slope r has (H + D) dx + E dy = r + the products over its distances
// from its bounds, and an inequality's is eliminated by that.
bool InteriorPoint::step(LocalModel& model, double goal, Context& context) {
  // Products far below the goal would only make the system harder to solve.
  constexpr double kShare = 0.995, kCautiousShare = 0.95, kBeyond = 0.02;
  const Index m = normals_.cols(), n = size_ + length(inequalities_);
  const auto x = vec(x_), z = vec(z_);
  Buffer<double> damping(n), give(m, 0.0), missing = padded_vector(m);
  vec(damping) = z.head(n).cwiseQuotient(x.head(n));
  for (Index k = 0; k < length(capped_); ++k) damping[capped_[k]] += z_[n + k] / x_[n + k];
  Buffer<double> p = padded_vector(size_);
  vec(p, size_) = x.head(size_);
  missing[0] = feasible_.mass - accurate_sum(p);
  for (Index j = 1; j < m; ++j) missing[j] = feasible_.lower[j - 1] - feasible_.load(p, j - 1);
  for (Index v = size_; v < n; ++v) {
    missing[inequalities_[v - size_] + 1] += x_[v];
    give[inequalities_[v - size_] + 1] = 1 / damping[v];
  }
  ConstrainedSystem system;
  is_sound_ = system.factor(model.curvature(), model.groups(), damping, normals_, give, context);
  if (!is_sound_) return false;

  const Buffer<double> reduced = reduced_slopes(model);
  Buffer<double> dp = padded_vector(size_), dy;
  const auto aim = [&](const auto& products, InteriorStep& step) {
    vec(step.dx, n) = vec(reduced) + products.head(n).cwiseQuotient(x.head(n));
    for (Index k = 0; k < length(capped_); ++k) step.dx[capped_[k]] -= products[n + k] / x_[n + k];
    vec(dp, size_) = vec(step.dx, size_);
    dy = missing;
    for (Index v = size_; v < n; ++v) dy[inequalities_[v - size_] + 1] += step.dx[v] / damping[v];
    system.solve(dp, dy);
    vec(step.dx, size_) = vec(dp, size_);
    for (Index v = size_; v < n; ++v)
      step.dx[v] = (step.dx[v] + dy[inequalities_[v - size_] + 1]) / damping[v];
    for (Index k = 0; k < length(capped_); ++k) step.dx[n + k] = -step.dx[capped_[k]];
    vec(step.dz) = (products.array() - z.array() * vec(step.dx).array()) / x.array() - z.array();
  };
  const double scale = level_ != 0 ? std::abs(level_) * feasible_.mass : 1;
  InteriorRule rule{kShare, kShare, kBeyond * goal * scale / real(length(x_))};
  rule.damps_correction = rule.is_coupled = is_cautious_;
  if (is_cautious_) rule.share = kCautiousShare;
  const InteriorStep step = mehrotra_step(x, z, rule, aim);
  is_sound_ = vec(step.dx).allFinite() && vec(step.dz).allFinite() && vec(dy).allFinite();
  if (!is_sound_) return false;
  vec(x_) += step.primal * vec(step.dx);
  vec(z_) += step.dual * vec(step.dz);
  vec(y_) += step.dual * vec(dy);
  model.advance(dp, step.primal, context);
  context.spend(60 * real(n + size_ * m));
  return move(model, context);
}

double InteriorPoint::gap(const LocalModel& model) const {
  const Buffer<double> y = multipliers();
  Buffer<double> reduced = model.scores();
  feasible_.reduce(reduced, y);
  double best = feasible_.fill(reduced.data(), nullptr, size_).total;
  // Rounding can leave the caps of a part short of its mass.
  if (best == -kInfinity) best = vec(reduced).dot(vec(weights()));
  const double total = level_ * feasible_.mass;
  return (total > 0 ? std::abs(best + feasible_.allowance(y) - total) / total : 0) + model.lag();
}

Buffer<double> InteriorPoint::snapped(double typical_weight, Buffer<Index>& free) const {
  const Index n = size_ + length(inequalities_);
  Buffer<double> p = weights();
  const auto is_close = [&](Index unit, Index k) {
    return x_[k] * level_ < z_[k] * std::min(typical_weight, feasible_.cap(unit));
  };
  for (Index i = 0, k = 0; i < size_; ++i) {
    const bool has_cap = k < length(capped_) && capped_[k] == i;
    if (is_close(i, i)) {
      p[i] = 0;
    } else if (has_cap && is_close(i, n + k)) {
      p[i] = feasible_.cap(i);
    } else {
      free.push_back(i);
    }
    k += has_cap ? 1 : 0;
  }
  return p;
}

namespace {

constexpr int kMostLinearSteps = 400;  // Thirty usually do, unless the scores differ widely.

// The units that may have weight.
Buffer<Index> open_units(const Feasible& feasible, Index size) {
  Buffer<Index> units;
  for (Index i = 0; i < size; ++i) {
    if (feasible.cap(i) > 0) units.push_back(i);
  }
  return units;
}

}  // namespace

Buffer<double> best_multipliers(const Feasible& feasible, Index size, const Buffer<double>& scores,
                                Context& context) {
  Buffer<double> best = feasible.admissible({});
  if (feasible.constraints() == 0 || !vec(scores).allFinite()) return best;
  const Buffer<Index> units = open_units(feasible, size);
  const Feasible open = feasible.select(units);
  LocalModel model(on_face(scores, units));
  InteriorPoint point(open, length(units), padded_vector(length(units), 1 / real(length(units))),
                      model, context);
  Stall stall(kHalvesSoon);
  double least = open.best_total(model.scores(), length(units), best);
  for (int steps = 0; steps < kMostLinearSteps && point.step(model, kRoundoff, context); ++steps) {
    const Buffer<double> y = point.multipliers();
    const double total = open.best_total(model.scores(), length(units), y);
    if (total < least) std::tie(least, best) = std::pair(total, y);
    stall.observe(point.gap(model), point.gap(model) > kFeasible || point.violation() > kFeasible);
    if (stall.holds()) break;
  }
  return best;
}

bool proves_infeasible(const Feasible& feasible, Index size, const Buffer<double>& multipliers) {
  const double best = feasible.best_total(padded_vector(size), size, multipliers);
  return best < -kFeasible * vec(multipliers).lpNorm<1>();
}

Centre feasible_centre(const Feasible& feasible, Index size, Context& context) {
  constexpr double kExact = 8 * kRoundoff;
  Centre centre{padded_vector(size), feasible.admissible({})};
  feasible.project(centre.weights, size);
  if (feasible.violation(centre.weights, size) <= kExact) return centre;
  if (std::abs(accurate_sum(centre.weights) - feasible.mass) > kFeasible)
    return {{}, centre.multipliers};

  LocalModel model(padded_vector(size));
  InteriorPoint point(feasible, size, centre.weights, model, context);
  double least = feasible.violation(centre.weights, size);
  for (int steps = 0; least > kExact && steps < kMostLinearSteps; ++steps) {
    if (!point.step(model, kRoundoff, context)) break;
    centre.multipliers = point.multipliers();
    if (proves_infeasible(feasible, size, centre.multipliers)) break;
    if (const double violation = point.violation(); violation < least) {
      least = violation;
      centre.weights = point.weights();
    }
  }
  if (least > kFeasible / 2) return {{}, centre.multipliers};
  // Weights that the constraints force to zero have fallen with the violation.
  Buffer<double> clean = centre.weights;
  for (double& weight : clean) weight = weight < kFeasible / real(size) * 1e3 ? 0 : weight;
  feasible.balance(clean, size);
  if (feasible.violation(clean, size) <= kFeasible) centre.weights = std::move(clean);
  feasible.balance(centre.weights, size);
  return centre;
}

}  // namespace john::detail
