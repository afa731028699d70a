// One run of the simplex method pushes away from all the sides that are in doubt, and lets go of
// each as soon as a vertex is clear of it (Freund, Roundy and Todd, "Identifying the Set of
// Always-Active Constraints in a System of Linear Inequalities by a Single Linear Program"). The
// last basis has the multipliers that bound the rest.
#include "polytope/slack_ranges.hpp"

#include "runtime/work.hpp"

namespace john::detail {

SlackRanges::SlackRanges(PolytopeProgram& program, double tolerance)
    : program_(program), tolerance_(tolerance), near_(program.point(program.simplex().values())) {
  constexpr double kRoundings = 64, kAmple = 1e3, kShareOfWidth = 0.4;
  const System& system = program.system();
  const Buffer<double> sensitivities =
      program.simplex().tableau().sensitivities(program.simplex().values());
  for (Index k = 0; k < program.variables(); ++k) {
    const double rounding = kRoundings * kRoundoff * system.magnitude(k, near_);
    negligible_.push_back((tolerance * system.norm(k) + rounding) / program.unit(k));
    // No point is far from both sides of a narrow slab.
    const double width = program.slack(2 * k) + program.slack(2 * k + 1);
    const double ample = kAmple * (negligible_[k] + kRoundoff * sensitivities[k]);
    ample_.insert(ample_.end(), 2, std::min(ample, kShareOfWidth * width));
    most_.insert(most_.end(), 2, width);
  }
}

void SlackRanges::forget() {
  seen_.resize(2 * program_.variables());
  for (Index side = 0; side < length(seen_); ++side) seen_[side] = program_.slack(side);
  sum_ = program_.simplex().values();
  points_ = 1;
}

void SlackRanges::keep_point() {
  const Buffer<DoubleDouble>& values = program_.simplex().values();
  for (Index k = 0; k < length(sum_); ++k) {
    if (!values[k].is_zero()) sum_[k] = sum_[k] + values[k];
  }
  ++points_;
}

Buffer<DoubleDouble> SlackRanges::inside() const {
  const Simplex& simplex = program_.simplex();
  Buffer<DoubleDouble> mean(sum_.size());
  for (Index k = 0; k < length(mean); ++k)
    mean[k] = simplex.is_fixed(k) ? simplex.lower(k) : sum_[k] / real(points_);
  return mean;
}

Buffer<Index> SlackRanges::short_of(const Buffer<double>& goals) const {
  Buffer<Index> sides;
  for (Index side = 0; side < length(seen_); ++side) {
    if (!is_fixed(side) && seen_[side] <= goals[side] && seen_[side] < kInfinity)
      sides.push_back(side);
  }
  return sides;
}

SlackIdentity SlackRanges::push(Buffer<Index>& sides, const Buffer<double>& goals) {
  Simplex& simplex = program_.simplex();
  Buffer<char> is_pushed(seen_.size(), 0);
  Index left = length(sides);
  double least = kInfinity;
  for (const Index side : sides) least = std::min(least, goals[side]);
  for (const Index side : sides) {
    is_pushed[side] = 1;
    const double weight = least > 0 && least < kInfinity ? least / goals[side] : 1;
    simplex.set_cost(side / 2, is_upper(side) ? weight : -weight);
  }
  bool is_kept = true;
  const auto moved = [&] {
    bool has_doubled = false;
    for (const Rate& rate : simplex.direction()) {
      const Index side = 2 * rate.variable + (rate.value.high > 0 ? 1 : 0);
      const double slack = program_.slack(side);
      if (!(slack > seen_[side])) continue;
      has_doubled = has_doubled || slack > 2 * seen_[side];
      seen_[side] = slack;
      if (is_pushed[side] == 0 || slack <= goals[side]) continue;
      is_pushed[side] = 0, --left;
      simplex.set_cost(rate.variable, 0);
    }
    is_kept = has_doubled;
    if (has_doubled) keep_point();
    return left > 0;
  };
  const bool is_optimal = left > 0 && program_.minimise(moved);
  if (!is_kept) keep_point();
  sides.erase(
      std::remove_if(sides.begin(), sides.end(), [&](Index s) { return is_pushed[s] == 0; }),
      sides.end());
  for (const Index side : sides) simplex.set_cost(side / 2, 0);
  if (!is_optimal) return {};
  SlackIdentity proof = program_.proof(near_);
  for (Index k = 0; k < length(proof.sides); ++k) {
    double& most = most_[proof.sides[k]];
    most = std::min(most, std::max(proof.gap, 0.0) / proof.weights[k]);
  }
  return proof;
}

void SlackRanges::fix_exactly_tight() {
  const Buffer<double> zeros(seen_.size(), 0.0);
  Buffer<Index> sides = short_of(zeros);
  const SlackIdentity proof = push(sides, zeros);
  if (!(proof.gap <= proof.rounding)) return;
  for (const Index side : proof.sides) {
    if (seen_[side] == 0) program_.simplex().fix(side / 2);
  }
}

// A gap that rounding could close is still real if it lets a variable cross a fair part of its own
// bounds, as y does in z = 1e6 + 1e-9 y with 0 <= y <= 1. And one of a few roundings more is a
// solver's error, if it lets no variable go far.
bool SlackRanges::is_within_rounding(const SlackIdentity& proof) const {
  constexpr double kFairPart = 1e-3, kFar = 1e3, kFewMore = 8, kMostTolerances = 1e4;
  if (!(proof.gap <= kFewMore * proof.rounding)) return false;
  return std::all_of(proof.sides.begin(), proof.sides.end(), [&](Index side) {
    const Index k = side / 2;
    if (is_fixed(side)) return true;
    if (proof.gap > proof.rounding)
      return most_[side] * program_.unit(k) <=
             kMostTolerances * tolerance_ * program_.system().norm(k);
    const double width = program_.slack(side) + program_.slack(side ^ 1);
    return most_[side] <= std::max(kFairPart * width, kFar * negligible_[k]);
  });
}

// Each side gets a proof of its own, since a sum of proofs could hide one's true gap in another's
// rounding.
bool SlackRanges::measure_thin() {
  constexpr double kKnown = 2;  // Bounds on a range that are this close need no further program.
  Buffer<Index> sides = short_of(ample_);
  push(sides, ample_);
  std::stable_sort(sides.begin(), sides.end(),
                   [&](Index i, Index j) { return seen_[i] * ample_[j] < seen_[j] * ample_[i]; });
  Buffer<char> has_own_proof(seen_.size(), 0);
  bool is_stale = false;
  for (const Index side : sides) {
    if (is_fixed(side) || seen_[side] > ample_[side]) continue;
    if (has_own_proof[side] != 0 && seen_[side] > 0 && most_[side] <= kKnown * seen_[side])
      continue;
    Buffer<Index> one{side};
    const SlackIdentity proof = push(one, ample_);
    const bool is_rounding = is_within_rounding(proof);
    for (const Index other : proof.sides) {
      has_own_proof[other] = 1;
      if (!is_rounding || is_fixed(other)) continue;
      is_stale = is_stale || seen_[other] > 0;
      program_.simplex().fix(other / 2);
    }
    if (seen_[side] > 0 || is_fixed(side)) continue;
    is_proved_ = is_proved_ && is_thin(side);
    program_.simplex().fix(side / 2);
  }
  return is_stale;
}

void SlackRanges::measure() {
  do {
    forget();
    fix_exactly_tight();
  } while (measure_thin());
}

// A ray would take some variable ever farther from its only bound.
void SlackRanges::require_bounded() {
  Buffer<Index> sides;
  for (Index side = 0; side < length(seen_); ++side) {
    if (seen_[side] < kInfinity && seen_[side ^ 1] == kInfinity) sides.push_back(side);
  }
  push(sides, Buffer<double>(seen_.size(), kInfinity));
}

void SlackRanges::spread_points() {
  constexpr double kGrowth = 1e3;
  Buffer<Index> sides;
  for (Index k = 0; k < program_.variables(); ++k) {
    const Index side = 2 * k + (seen_[2 * k + 1] < seen_[2 * k] ? 1 : 0);
    if (!is_fixed(side) && seen_[side] < kInfinity) sides.push_back(side);
  }
  Buffer<double> goals(seen_.size());
  while (!sides.empty()) {
    for (const Index side : sides) goals[side] = kGrowth * seen_[side];
    Buffer<Index> left = sides;
    push(left, goals);
    const auto has_stopped = [&](Index side) { return seen_[side] <= goals[side]; };
    sides.erase(std::remove_if(sides.begin(), sides.end(), has_stopped), sides.end());
  }
}

}  // namespace john::detail
