#include "polytope/program.hpp"

#include "problem/sparse_weights.hpp"

namespace john::detail {
namespace {

Simplex started(const System& system, const StandardForm& form, const VectorXd& start,
                Context& context) {
  PrecisePoint x(system.cols());
  for (Index col = 0; col < system.cols(); ++col) {
    const Index row = system.matrix_rows() + col;
    const bool is_known = start.size() > 0 && std::abs(start[col]) < kOpenBound;
    x[col] =
        std::clamp(is_known ? start[col] : 0, system.bound(2 * row + 1), system.bound(2 * row));
  }
  Buffer<DoubleDouble> lower(form.variables()), upper = lower, values = lower;
  for (Index k = 0; k < form.variables(); ++k) {
    lower[k] = system.bound(2 * k + 1) / form.unit(k);
    upper[k] = system.bound(2 * k) / form.unit(k);
    values[k] = system.value(k, x).scaled(1 / form.unit(k));
  }
  return {form, std::move(lower), std::move(upper), std::move(values), context};
}

}  // namespace

PolytopeProgram::PolytopeProgram(const System& system, const VectorXd& start, Run& run)
    : system_(system),
      run_(run),
      form_(system.standard_form(first_rows(system.matrix_rows()), run.context)),
      simplex_(started(system, form_, start, run.context)) {}

PrecisePoint PolytopeProgram::point(const Buffer<DoubleDouble>& values) const {
  PrecisePoint x(form_.cols());
  for (Index k = form_.rows(); k < variables(); ++k)
    x[k - form_.rows()] = values[k].scaled(unit(k));
  return x;
}

Buffer<char> PolytopeProgram::fixed_rows() const {
  Buffer<char> found(variables());
  for (Index k = 0; k < length(found); ++k) found[k] = simplex_.is_fixed(k) ? 1 : 0;
  return found;
}

bool PolytopeProgram::minimise(const std::function<bool()>& moved) {
  constexpr Index kEntriesPerReport = 4'000'000;
  const Index most_steps = 10'000 + 100 * variables();  // A few for each variable suffice.
  for (Index step = 0; step < most_steps; ++step) {
    if (++steps_ % (1 + kEntriesPerReport / form_.entries()) == 0) run_.monitor.show_life();
    switch (simplex_.step()) {
      case Simplex::Step::optimal:
        return true;
      case Simplex::Step::unbounded:
        throw_unbounded(system_, "ray", direction_of(simplex_.direction()));
      case Simplex::Step::moved:
        if (moved && !moved()) return false;
        break;
      case Simplex::Step::degenerate:
        break;
    }
  }
  throw InputError("the polytope's rows are so nearly dependent that a linear program stalled");
}

SlackIdentity PolytopeProgram::proof(const PrecisePoint& near) const {
  Buffer<DoubleDouble> multipliers = simplex_.multipliers();
  for (Index k = 0; k < form_.rows(); ++k) multipliers[k] = multipliers[k].scaled(1 / unit(k));
  SlackIdentity found = check_multipliers(system_, multipliers, near, [&](Index side) {
    const Index k = side / 2;
    const DoubleDouble given = system_.bound(side);
    if (!simplex_.is_fixed(k)) return given;
    // A level that was moved beyond the caller's bound makes room that the caller never gave.
    const DoubleDouble level = simplex_.lower(k).scaled(unit(k));
    return is_upper(side) ? std::min(given, level) : std::max(given, level);
  });
  for (Index k = 0; k < length(found.sides); ++k) found.weights[k] *= unit(found.sides[k] / 2);
  return found;
}

void PolytopeProgram::require_no_line() {
  const auto is_open = [&](Index k) {
    return std::isinf(slack(2 * k)) && std::isinf(slack(2 * k + 1));
  };
  Tableau& tableau = simplex_.tableau();
  for (Index k = 0; k < variables(); ++k) {
    if (!is_open(k) || tableau.is_basic(k)) continue;
    Buffer<Rate> line = tableau.column(k);
    Rate pivot{-1, 0};
    for (const Rate& rate : line) {
      if (!is_open(rate.variable) && rate.value.size() > pivot.value.size()) pivot = rate;
    }
    line.push_back({k, 1});
    if (pivot.variable < 0) throw_unbounded(system_, "line", direction_of(line));
    tableau.exchange(pivot.variable);
  }
}

VectorXd PolytopeProgram::direction_of(const Buffer<Rate>& rates) const {
  VectorXd way = VectorXd::Zero(form_.cols());
  for (const Rate& rate : rates) {
    const Index k = rate.variable;
    if (k >= form_.rows()) way[k - form_.rows()] = rate.value.high * unit(k);
  }
  return way;
}

}  // namespace john::detail
