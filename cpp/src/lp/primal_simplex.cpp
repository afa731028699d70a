// Violations are a piecewise linear cost, whose breakpoints a step may pass (Fourer, "A Simplex
// Algorithm for Piecewise-Linear Programming"). Ties at a degenerate vertex are broken by
// infinitesimal random slacks, which move no real value (Wolfe, "A Technique for Resolving
// Degeneracy in Linear Programming").
#include "lp/primal_simplex.hpp"

#include "john/error.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

// Room beyond a thousand times the median, or short of a thousandth of it, counts no further.
Buffer<double> moderated(Buffer<double> room) {
  constexpr double kRange = 1e3, kUnbounded = 1e5;
  Buffer<double> usual;
  std::copy_if(room.begin(), room.end(), std::back_inserter(usual),
               [](double x) { return x > 0 && x < kInfinity; });
  if (usual.empty()) usual.push_back(1);
  const auto median = usual.begin() + length(usual) / 2;
  std::nth_element(usual.begin(), median, usual.end());
  for (double& x : room)
    x = x < kInfinity ? std::clamp(x / *median, 1 / kRange, kRange) : kUnbounded;
  return room;
}

}  // namespace

Simplex::Simplex(const StandardForm& form, Buffer<DoubleDouble> lower, Buffer<DoubleDouble> upper,
                 Buffer<DoubleDouble> start, Context& context)
    : form_(form),
      context_(context),
      tableau_(form, context),
      lower_(std::move(lower)),
      upper_(std::move(upper)),
      values_(std::move(start)),
      costs_(form.variables(), 0.0),
      pieces_(form.variables(), 0),
      perturbations_(form.variables(), 0.0),
      edge_weights_(form.variables(), 1.0) {
  Buffer<double> room(form.variables());
  for (Index k = 0; k < form.variables(); ++k) {
    values_[k] = std::clamp(values_[k], lower_[k], upper_[k]);
    room[k] = std::min(slack(k, false), slack(k, true));
  }
  room = moderated(std::move(room));
  for (Index k = 0; k < form.variables(); ++k) room[k] = is_fixed(k) ? 0 : room[k];
  tableau_.choose_basis(room);
  restart();
}

double Simplex::slack(Index k, bool is_upper) const {
  const DoubleDouble& bound = is_upper ? upper_[k] : lower_[k];
  if (std::isinf(bound.high)) return kInfinity;
  return (is_upper ? bound - values_[k] : values_[k] - bound).high;
}

void Simplex::fix(Index k) {
  lower_[k] = upper_[k] = values_[k];
  pieces_[k] = 0;
  costs_[k] = 0;
}

void Simplex::set_piece(Index k, int piece) {
  pieces_[k] = piece;
  costs_[k] = piece * penalties_[k];
}

void Simplex::restart() {
  for (Index k = 0; k < form_.variables(); ++k)
    values_[k] = std::clamp(values_[k], lower_[k], upper_[k]);
  tableau_.solve_for_basics(values_);
  set_penalties(Buffer<double>(form_.variables(), 1.0), false);
}

void Simplex::set_penalties(Buffer<double> penalties, bool is_elastic) {
  penalties_ = std::move(penalties);
  is_elastic_ = is_elastic;
  for (Index k = 0; k < form_.variables(); ++k) {
    const double below = slack(k, false), above = slack(k, true);
    if (below == 0 || above == 0) values_[k] = below == 0 ? lower_[k] : upper_[k];
    set_piece(k, below < 0 ? -1 : above < 0 ? 1 : 0);
  }
}

// The steepest edge, as far as the edges' lengths are known.
Simplex::Entering Simplex::price(const Buffer<Index>& rejected) const {
  Entering best;
  double most = 0;
  for (Index k = 0; k < form_.variables(); ++k) {
    if (tableau_.is_basic(k) || (is_fixed(k) && !is_elastic_)) continue;
    const double cost = tableau_.reduced_cost(k, costs_[k], multipliers_);
    if (cost == 0) continue;
    const double sign = cost > 0 ? -1 : 1;
    double gain = std::abs(cost);
    if (pieces_[k] == 0 && values_[k] == (sign > 0 ? upper_[k] : lower_[k])) {
      constexpr double kWorthLeaving = 1 + 1e-6;
      if (!is_elastic_ || gain < kWorthLeaving * penalties_[k]) continue;
      gain -= penalties_[k];
    }
    if (gain > most * edge_weights_[k] &&
        std::find(rejected.begin(), rejected.end(), k) == rejected.end())
      best = {k, sign, -gain}, most = gain / edge_weights_[k];
  }
  context_.spend(2 * real(form_.entries()));
  return best;
}

// Sets the direction, and the cost's slope along it. Returns whether the cost falls beyond noise.
bool Simplex::aim(Entering& entering) {
  const Index k = entering.variable;
  direction_ = tableau_.column(k);
  direction_.push_back({k, 1});
  double slope = 0, size = 0, squares = 0;
  for (Rate& rate : direction_) {
    rate.value = rate.value.scaled(entering.sign);
    const double term = costs_[rate.variable] * rate.value.high;
    slope += term, size += std::abs(term), squares += rate.value.high * rate.value.high;
  }
  edge_weights_[k] = std::sqrt(squares);
  const bool leaves = pieces_[k] == 0 && values_[k] == (entering.sign > 0 ? upper_[k] : lower_[k]);
  if (leaves) slope += penalties_[k];
  if (!(slope < -cancellation_tolerance(form_.cols()) * size)) return false;
  if (leaves) set_piece(k, entering.sign > 0 ? 1 : -1);
  entering.slope = slope;
  return true;
}

// The bound that a variable would meet first, or null.
const DoubleDouble* Simplex::bound_ahead(const Rate& rate) const {
  const Index k = rate.variable;
  const bool rises = rate.value.high > 0;
  if (pieces_[k] == (rises ? 1 : -1)) return nullptr;
  const DoubleDouble& bound = rises == (pieces_[k] == 0) ? upper_[k] : lower_[k];
  return std::isinf(bound.high) ? nullptr : &bound;
}

// Among the variables that allow no step at all, the one that the infinitesimal slacks choose.
Simplex::Blocking Simplex::degenerate_block() {
  Blocking block;
  double least = kInfinity;
  for (const Rate& rate : direction_) {
    const Index k = rate.variable;
    const DoubleDouble* bound = bound_ahead(rate);
    if (bound == nullptr || !(values_[k] == *bound)) continue;
    if (perturbations_[k] <= 0) perturbations_[k] = 1 + draws_.share();
    // A fixed variable has no room either way. It leaves first, and does not come back.
    const double length = is_fixed(k) ? -rate.value.size() : perturbations_[k] / rate.value.size();
    if (length < least) least = length, block = {k, 0, *bound};
  }
  if (block.variable < 0 || least < 0) return block;
  for (const Rate& rate : direction_) {
    const Index k = rate.variable;
    const double inward = values_[k] == lower_[k] ? 1 : values_[k] == upper_[k] ? -1 : 0;
    perturbations_[k] += (pieces_[k] == 0 ? inward : -inward) * least * rate.value.high;
  }
  return block;
}

// The ratio test. The step passes a variable that comes within its bounds while the cost still
// falls.
Simplex::Blocking Simplex::nearest_block(double slope) const {
  constexpr double kNearTie = 1 + 1e-14, kTie = 1e-26, kFlat = 1e-9;
  Blocking best;
  double pivot = 0;
  const auto offer = [&](const Rate& rate, const DoubleDouble& bound) {
    const DoubleDouble gap = bound - values_[rate.variable];
    if (std::isinf(bound.high) || gap.high / rate.value.high > kNearTie * best.length.high) return;
    const DoubleDouble length = gap / rate.value;
    const bool ties = best.variable >= 0 && (length - best.length).size() <= kTie * length.high;
    if (ties ? rate.value.size() > pivot : length < best.length)
      best = {rate.variable, length, bound}, pivot = rate.value.size();
  };
  std::vector<std::pair<double, const Rate*>> breakpoints;
  for (const Rate& rate : direction_) {
    const Index k = rate.variable;
    const DoubleDouble* bound = bound_ahead(rate);
    if (bound == nullptr) continue;
    offer(rate, rate.value.high > 0 ? upper_[k] : lower_[k]);
    if (pieces_[k] != 0)
      breakpoints.emplace_back((*bound - values_[k]).high / rate.value.high, &rate);
  }
  std::sort(breakpoints.begin(), breakpoints.end());
  const double flat = kFlat * slope;
  for (const auto& [length, rate] : breakpoints) {
    slope += penalties_[rate->variable] * rate->value.size();
    if (slope < flat && rate != breakpoints.back().second) continue;
    offer(*rate, *bound_ahead(*rate));
    break;
  }
  return best;
}

void Simplex::move(const Blocking& block) {
  for (const Rate& rate : direction_) {
    const Index k = rate.variable;
    const DoubleDouble change = block.length * rate.value;
    DoubleDouble& value = values_[k];
    value = value + change;
    if (!std::isfinite(value.high))
      throw InputError("the polytope reaches beyond the range of doubles; rescale the columns");
    perturbations_[k] = 0;
    const double noise = 10 * kDoubleDoubleNoise * (change.size() + value.size());
    if (pieces_[k] != 0 && slack(k, pieces_[k] > 0) >= -noise) set_piece(k, 0);
    if (pieces_[k] != 0) continue;
    if (slack(k, false) <= noise) value = lower_[k];
    if (slack(k, true) <= noise) value = upper_[k];
  }
}

// Rough multipliers usually point to a variable, and its column confirms that the cost falls. Only
// the exact ones can show that none does.
Simplex::Entering Simplex::choose_entering() {
  constexpr double kSuspect = 1e-9;
  multipliers_ = tableau_.rough_multipliers(costs_);
  Entering entering = price({});
  double most = 0;
  for (const DoubleDouble& y : multipliers_) most = std::max(most, y.size());
  if (-entering.slope > kSuspect * most && aim(entering)) return entering;
  multipliers_ = tableau_.multipliers(costs_);
  for (Buffer<Index> rejected;; rejected.push_back(entering.variable)) {
    entering = price(rejected);
    if (entering.variable < 0 || aim(entering)) return entering;
  }
}

Simplex::Step Simplex::step() {
  const Entering entering = choose_entering();
  if (entering.variable < 0) return Step::optimal;
  Blocking block = degenerate_block();
  const bool moves = block.variable < 0;
  if (moves) block = nearest_block(entering.slope);
  if (block.variable < 0) return Step::unbounded;
  if (moves) move(block);
  values_[block.variable] = block.bound;
  perturbations_[block.variable] = 0;
  if (pieces_[block.variable] != 0) set_piece(block.variable, 0);
  if (block.variable != entering.variable) {
    const auto leaving = std::find_if(direction_.begin(), direction_.end(), [&](const Rate& rate) {
      return rate.variable == block.variable;
    });
    edge_weights_[block.variable] = edge_weights_[entering.variable] / leaving->value.size();
    tableau_.exchange(block.variable);
  }
  return moves ? Step::moved : Step::degenerate;
}

}  // namespace john::detail
