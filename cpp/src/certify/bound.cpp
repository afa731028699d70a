#include "certify/bound.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

// Units with upper bounds on their reduced scores, and one for all the others.
struct Listing {
  Scored units;
  double rest;
};

struct Bounder {
  const Problem& problem;
  const Rows& rows;
  const Sensitivity& sensitivity;
  const Buffer<double>& multipliers;
  const Request& request;
  Screen& screen;
  Context& context;

  const Feasible& feasible() const { return problem.feasible; }
  double inflation() const { return 1 + sensitivity.slack(); }

  Fill fill(const Scored& scored) const {
    return feasible().fill(scored.scores.data(), scored.rows.data(), scored.size());
  }

  Scored sharp(Buffer<Index> units) const {
    if (units.empty()) return {};
    Buffer<double> scores = unit_scores(problem, rows, sensitivity, units, context);
    if (feasible().constraints() > 0) feasible().select(units).reduce(scores, multipliers);
    scores.resize(units.size());
    return {std::move(units), std::move(scores)};
  }

  // Those above the floor that are within `slack` of the top, and some more leaders.
  Listing by_screen(double floor, double slack) const {
    const double least = inflation() < kInfinity ? std::max(floor, 0.0) / inflation() : 0;
    Scored found = screen.search(rows, sensitivity.envelope(),
                                 {least, request.level, request.leaders, slack}, context);
    for (double& score : found.scores) score = inflated(score);
    const double rest = slack < 1 ? std::max(floor, found.top() * (1 - slack)) : floor;
    return {std::move(found), rest};
  }

  double inflated(double score) const {
    return inflation() < kInfinity ? score * inflation() : kInfinity;
  }

  // Groups and constraints cost a pass of their own, which leaves the screen nothing to save.
  Listing by_pass(double floor) const {
    Buffer<double> scores = rows.score(rows.all(), sensitivity.envelope().factor(), context);
    for (Index row = 0; row < rows.count(); ++row) {
      if (!(scores[row] < kInfinity)) rows.require_finite(row, row + 1, context);
      scores[row] = scores[row] < kInfinity ? inflated(scores[row]) : kInfinity;
    }
    scores = problem.groups.sums(std::move(scores));
    feasible().reduce(scores, multipliers);
    const auto keep = [&](Index i, Index& unit, double& score) {
      unit = i;
      score = scores[i];
      return score >= floor;
    };
    return {Scored::filtered(problem.groups.units(rows.count()), keep), floor};
  }

  Listing all_above(double floor) const {
    const bool is_rowwise = problem.groups.empty() && feasible().constraints() == 0;
    return is_rowwise ? by_screen(floor, 1) : by_pass(floor);
  }

  // The threshold is at least the level, or under constraints that of the support alone.
  Listing first_listing(const SparseWeights& design) const {
    const double level = std::max(sensitivity.level(), 0.0);
    const double depth = std::max(request.depth, 4 * sensitivity.slack());
    if (problem.is_on_simplex()) {
      return by_screen(level * std::max(0.0, 1 - depth),
                       std::min(1.0, 4 * sensitivity.slack() + sensitivity.padding()));
    }
    const double threshold = fill(sharp(design.rows)).threshold;
    const double scale = feasible().constraints() > 0 ? level : std::max(threshold, 0.0);
    return all_above(threshold - std::min(depth, 1.0) * scale);
  }

  // Replaces the bounds that matter by sharp ones, and returns their fill. The highest bounds give
  // a threshold that only those above it can raise.
  Fill sharpen(Scored& listed) const {
    Fill found = fill(listed);
    // A reduced score can be the small difference of large numbers.
    if (sensitivity.is_envelope_sharp() && feasible().constraints() == 0) return found;
    Buffer<char> is_sharp(listed.size(), 0);
    for (int stage = 0; stage < 2; ++stage) {
      Buffer<Index> places, units;
      for (Index i = 0; i < listed.size(); ++i) {
        if (is_sharp[i] != 0 || listed.scores[i] < found.threshold) continue;
        places.push_back(i);
        units.push_back(listed.rows[i]);
      }
      const Scored fresh = sharp(std::move(units));
      for (Index k = 0; k < fresh.size(); ++k) {
        listed.scores[places[k]] = fresh.scores[k];
        is_sharp[places[k]] = 1;
      }
      if (stage == 0) found = fill(fresh);
    }
    return fill(listed);
  }

  // With the rounding of the fill.
  double total_of(const Fill& found) const {
    const double size = std::abs(found.threshold) + std::abs(found.total);
    const double roundings = real(feasible().constraints()) * kRoundoff + kCapsRounding / 4;
    return found.total + feasible().allowance(multipliers) + roundings * size;
  }
};

}  // namespace

Buffer<double> unit_scores(const Problem& problem, const Rows& rows, const Sensitivity& sensitivity,
                           const Buffer<Index>& units, Context& context) {
  if (problem.groups.empty()) return sensitivity.sharp().of(rows, listed(units), context);
  const Buffer<Index> members = problem.groups.rows_of(units);
  return problem.groups.select(units).sums(sensitivity.sharp().of(rows, listed(members), context));
}

Certificate bound_design(const Problem& problem, const Rows& rows, const SparseWeights& design,
                         Proof& proof, const Request& request, Screen& screen, Context& context,
                         double outside) {
  const Sensitivity& sensitivity = *proof.sensitivity;
  Certificate certificate{kInfinity, sensitivity.log_det(), {kInfinity, kInfinity}, {}};
  if (!sensitivity.is_finite()) return certificate;
  proof.multipliers = problem.feasible.admissible(std::move(proof.multipliers));
  const Bounder bounder{problem, rows, sensitivity, proof.multipliers, request, screen, context};
  Listing listing = bounder.first_listing(design);
  Fill found = bounder.sharpen(listing.units);
  if (found.threshold < listing.rest) {
    listing = bounder.all_above(found.threshold);
    found = bounder.sharpen(listing.units);
  }
  proof.threshold = found.threshold;
  if (const double floor = std::max(outside, listing.rest); found.threshold < floor) {
    Scored raised = listing.units;
    for (double& score : raised.scores) score = std::max(score, floor);
    found = bounder.fill(raised);
  }
  if (std::isfinite(found.total)) certificate.eps = sensitivity.eps(bounder.total_of(found));
  certificate.leaders = std::move(listing.units);
  return certificate;
}

}  // namespace john::detail
