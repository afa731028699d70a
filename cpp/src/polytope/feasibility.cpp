// The first phase of the simplex method minimises the violations. If some remain, the multipliers
// are those of Farkas's lemma. If they are small, an elastic program (Chinneck, "Feasibility and
// Infeasibility in Optimization") finds the bounds that need to move least.
#include "polytope/feasibility.hpp"

#include <cstdio>

namespace john::detail {
namespace {

class FeasibilitySearch {
 public:
  FeasibilitySearch(PolytopeProgram& program, double allowance)
      : program_(program), simplex_(program.simplex()), allowance_(allowance) {}

  void run() {
    // Steps leave out the noise in their directions, so the point is computed afresh after them.
    if (minimise_violations()) {
      simplex_.restart();
      minimise_violations();
    }
    if (violated().empty()) return;
    near_ = program_.point(simplex_.values());
    allowances_ = allowances(1);
    if (const SlackIdentity proof = program_.proof(near_); is_beyond_all_allowances(proof))
      throw_empty(simplest(proof));

    // Mass balances and other equalities are spared, if the inequalities can give way instead.
    constexpr double kSpared = 1e-3;
    if (!relax(allowances(kSpared)) && !relax(allowances_)) throw_empty(program_.proof(near_));
    for (const Index k : violated()) simplex_.fix(k);
  }

 private:
  // Minimises the sum of the violations in these units. Returns whether all are then allowed.
  bool relax(const Buffer<double>& units) {
    const double least = *std::min_element(units.begin(), units.end());
    Buffer<double> penalties(units.size());
    for (Index k = 0; k < length(units); ++k) penalties[k] = least / units[k];
    simplex_.set_penalties(std::move(penalties), true);
    program_.minimise();
    const Buffer<Index> moved = violated();
    return std::all_of(moved.begin(), moved.end(),
                       [&](Index k) { return simplex_.violation(k) <= allowances_[k]; });
  }

  // Returns whether the point moved.
  bool minimise_violations() {
    bool moved = false;
    program_.minimise([&] { return moved = true; });
    return moved;
  }

  Buffer<Index> violated() const {
    Buffer<Index> found;
    for (Index k = 0; k < program_.variables(); ++k) {
      if (simplex_.violation(k) > 0) found.push_back(k);
    }
    return found;
  }

  // How far each variable's bounds may move, if an equality of A gets this share of the distance.
  Buffer<double> allowances(double share_of_equalities) const {
    constexpr double kRoundings = 64, kSolversError = 1e-11;
    const System& system = program_.system();
    Buffer<double> found;
    double most = 0;
    for (Index k = 0; k < program_.variables(); ++k) {
      const bool is_equality = system.is_equality(k);
      const double share = is_equality && k < system.matrix_rows() ? share_of_equalities : 1;
      const double noise =
          is_equality ? cancellation_tolerance(system.cols()) : kRoundings * kRoundoff;
      const double size = system.magnitude(k, near_), least = allowance_ * system.norm(k);
      const double distance = std::clamp(kSolversError * size, least, kMostAllowances * least);
      found.push_back((share * distance + noise * size) / program_.unit(k));
      most = std::max({most, simplex_.values()[k].size(), simplex_.violation(k)});
    }
    for (double& allowance : found) allowance = std::max(allowance, kDoubleDoubleNoise * most);
    return found;
  }

  bool is_beyond_all_allowances(const SlackIdentity& proof) const {
    double total = proof.rounding;
    for (Index k = 0; k < length(proof.sides); ++k)
      total += proof.weights[k] * allowances_[proof.sides[k] / 2];
    return -proof.gap > total;
  }

  // The proof for several violations is a sum of conflicts. That for one violation is one conflict.
  SlackIdentity simplest(const SlackIdentity& proof) {
    for (Buffer<Index> left; !(left = violated()).empty();) {
      const Index worst = *std::max_element(left.begin(), left.end(), [&](Index i, Index j) {
        return simplex_.violation(i) / allowances_[i] < simplex_.violation(j) / allowances_[j];
      });
      Buffer<double> penalties(program_.variables(), 0.0);
      penalties[worst] = 1;
      simplex_.set_penalties(std::move(penalties), false);
      if (!program_.minimise([&] { return simplex_.violation(worst) > 0; })) continue;
      const SlackIdentity single = program_.proof(near_);
      return is_beyond_all_allowances(single) ? single : proof;
    }
    return proof;
  }

  [[noreturn]] void throw_empty(const SlackIdentity& proof) const {
    constexpr Index kFew = 6;
    constexpr double kRoundings =
        1e7;  // A conflict within so many is in the eighth digit or later.
    const System& system = program_.system();
    // A model's mass balances and signs are many. Its demands, supplies and knockouts tell more.
    Buffer<Index> telling, others;
    double distance = kInfinity;  // By which one bound alone would have to move.
    for (Index k = 0; k < length(proof.sides); ++k) {
      const Index side = proof.sides[k], row = side / 2;
      const bool is_knockout = row >= system.matrix_rows() && system.is_equality(row);
      const bool tells = length(proof.sides) <= kFew || system.bound(side) != 0 || is_knockout;
      (tells ? telling : others).push_back(row);
      distance =
          std::min(distance, -proof.gap / proof.weights[k] * program_.unit(row) / system.norm(row));
    }
    std::string text = "nothing can satisfy " + system.names(telling) +
                       (telling.empty() || others.empty() ? "" : ", with ") + system.names(others);
    if (!(-proof.gap > proof.rounding)) {
      throw NoEllipsoid("it seems that " + text +
                        ", but these rows are too nearly dependent to prove the polytope empty");
    }
    const bool is_slight =
        distance < kMostAllowances * allowance_ || -proof.gap < kRoundings * proof.rounding;
    if (is_slight && allowance_ > 0) {
      char number[32];
      std::snprintf(number, sizeof number, "%.2g", distance);
      text += std::string("; they conflict by only ") + number +
              ", and if that is rounding, raise flat_tolerance";
    }
    throw_polytope("empty: " + text);
  }

  PolytopeProgram& program_;
  Simplex& simplex_;
  double allowance_;
  PrecisePoint near_;
  Buffer<double> allowances_;
};

}  // namespace

void make_feasible(PolytopeProgram& program, double allowance) {
  FeasibilitySearch(program, allowance).run();
  program.simplex().set_penalties(Buffer<double>(program.variables(), 0.0), false);
}

}  // namespace john::detail
