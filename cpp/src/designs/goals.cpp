#include "designs/goals.hpp"

#include <array>
#include <cstdio>

#include "certify/targets.hpp"
#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

std::string shown(double number) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.8g", number);
  return text.data();
}

std::string unit_name(const DesignGoal& goal) {
  return goal.groups.empty() ? "candidate" : "group";
}

Target unit_rows(const std::vector<Index>& terms, Index cols) {
  Target target{cols, std::vector<double>(terms.size() * cols, 0.0)};
  for (Index k = 0; k < length(terms); ++k) target.high[k * cols + terms[k]] = 1;
  return target;
}

std::vector<Index> checked_terms(std::vector<Index> terms, Index cols) {
  if (terms.empty()) throw InputError("the criterion Ds needs a target: the terms of interest");
  std::sort(terms.begin(), terms.end());
  for (Index k = 0; k < length(terms); ++k) {
    if (terms[k] < 0 || terms[k] >= cols) {
      throw InputError("the target has the term " + std::to_string(terms[k]) +
                       ", but the model's are numbered from 0 to " + std::to_string(cols - 1));
    }
    if (k > 0 && terms[k] == terms[k - 1])
      throw InputError("the target has the term " + std::to_string(terms[k]) + " twice");
  }
  return terms;
}

Target given_target(const DesignGoal& goal, Index cols, double eps, Context& context) {
  if (!goal.target) throw InputError("the criterion c needs a target: a vector, or one point");
  const MatrixView& points = *goal.target;
  if (points.cols() != cols) {
    throw InputError("the target has " + std::to_string(points.cols()) + " columns, not " +
                     std::to_string(cols));
  }
  if (points.rows() == 0) throw InputError("the target has no rows");
  if (goal.criterion == Optimality::c && points.rows() > 1) {
    throw InputError("the target of c is one vector or point, not " +
                     std::to_string(points.rows()) + "; for several, use the criterion I");
  }
  try {
    return target_of(Rows(points), target_resolution(eps), context);
  } catch (const TooLargeError&) {
    throw;
  } catch (const InputError& cause) {
    throw InputError(std::string("in the target, ") + cause.what());
  }
}

void set_criterion(const DesignGoal& goal, Index cols, double eps, Problem& problem,
                   Context& context) {
  const bool takes_points = goal.criterion == Optimality::I || goal.criterion == Optimality::c;
  if (goal.target && !takes_points) throw InputError("only the criteria I and c take points");
  if (!goal.terms.empty() && goal.criterion != Optimality::Ds)
    throw InputError("only the criterion Ds takes terms");
  if (goal.criterion == Optimality::D) return;
  problem.kind = Kind::trace;
  if (goal.criterion == Optimality::A) {
    const Buffer<Index> all = first_rows(cols);
    problem.target = unit_rows({all.begin(), all.end()}, cols);
  } else if (goal.criterion == Optimality::Ds) {
    const bool is_all = length(checked_terms(goal.terms, cols)) == cols;
    problem.kind = is_all ? Kind::determinant : Kind::subset;
    if (!is_all) problem.target = unit_rows(goal.terms, cols);
  } else if (!has_default_target(goal)) {
    problem.target = given_target(goal, cols, eps, context);
  }
}

Buffer<double> checked_caps(const DesignGoal& goal, Index units) {
  const std::vector<double>& given = goal.max_weight;
  if (length(given) > 1 && length(given) != units) {
    throw InputError("max_weight must be one number, or one per " + unit_name(goal) + ": " +
                     std::to_string(units) + ", not " + std::to_string(given.size()));
  }
  Buffer<double> caps(given.begin(), given.end());
  for (Index i = 0; i < length(caps); ++i) {
    if (!(caps[i] >= 0)) {
      throw InputError("max_weight must not be negative or NaN" +
                       (length(caps) > 1 ? ", unlike its entry " + std::to_string(i) : ""));
    }
    caps[i] = std::min(caps[i], 1.0);
  }
  if (caps.empty() || vec(caps).minCoeff() == 1) return {kInfinity};
  const double room = length(caps) > 1 ? accurate_sum(caps) : caps[0] * real(units);
  if (room < 1 - kCapsRounding / 2) {
    throw InputError("max_weight is infeasible: the weights must sum to 1, and it lets the " +
                     std::to_string(units) + " " + unit_name(goal) + "s have " +
                     (room > 1 - 1e-7 ? "1 - " + shown(1 - room) : shown(room)));
  }
  for (double& cap : caps) cap = cap < 1 ? cap : kInfinity;
  return caps;
}

// One constraint's row in full, and the range of its entries, which is that of its sum.
struct Normal {
  Buffer<double> entries;
  double least;
  double most;
};

Normal normal_of(const MatrixView& matrix, Index j) {
  Buffer<double> entries(matrix.cols(), 0.0);
  matrix.for_stored(j, [&](Index unit, double entry) {
    if (!std::isfinite(entry)) {
      throw InputError("the constraints' matrix must be finite, unlike its entry at row " +
                       std::to_string(j) + ", column " + std::to_string(unit));
    }
    entries[unit] = entry;
  });
  const double least = vec(entries).minCoeff(), most = vec(entries).maxCoeff();
  return {std::move(entries), least, most};
}

void require_attainable(const Normal& normal, double lower, double upper, Index j) {
  const std::string name = "constraint " + std::to_string(j);
  if (std::isnan(lower) || std::isnan(upper)) throw InputError(name + " has a bound of NaN");
  if (lower > upper) throw InputError(name + " is infeasible: its lower bound is above its upper");
  const double rounding = kCapsRounding * std::max(-normal.least, normal.most);
  if (lower > normal.most + rounding || upper < normal.least - rounding) {
    throw InputError(name + " is infeasible: weights that sum to 1 keep it between " +
                     shown(normal.least) + " and " + shown(normal.most));
  }
}

// Bounds that no weights can reach are dropped. A power of two scales the rest without rounding.
void set_constraints(const DesignGoal& goal, Index units, Feasible& feasible, Context& context) {
  if (!goal.constraints) return;
  const auto& [matrix, lower, upper] = *goal.constraints;
  if (matrix.cols() != units) {
    throw InputError("the constraints' matrix must have one column per " + unit_name(goal) + ": " +
                     std::to_string(units) + ", not " + std::to_string(matrix.cols()));
  }
  if (length(lower) != matrix.rows() || length(upper) != matrix.rows())
    throw InputError("the constraints must have a lower and an upper bound for each row");
  context.require(16 * real(units) * real(matrix.rows()), "the constraints' matrix");
  Buffer<Buffer<double>> normals;
  for (Index j = 0; j < matrix.rows(); ++j) {
    Normal normal = normal_of(matrix, j);
    context.spend(4 * real(units));
    require_attainable(normal, lower[j], upper[j], j);
    const bool from_below = lower[j] > normal.least, from_above = upper[j] < normal.most;
    if (normal.least == normal.most || !(from_below || from_above)) continue;
    const int exponent = std::max(std::ilogb(std::max(-normal.least, normal.most)) + 1, -1000);
    const double scale = std::ldexp(from_below ? 1.0 : -1.0, -exponent);
    vec(normal.entries) *= scale;
    normals.push_back(std::move(normal.entries));
    feasible.lower.push_back(scale * (from_below ? lower[j] : upper[j]));
    feasible.upper.push_back(from_below && from_above ? scale * upper[j] : kInfinity);
  }
  feasible.normals = Panels::filled(normals.empty() ? 0 : units, length(normals), 0);
  for (Index j = 0; j < length(normals); ++j) {
    for (Index i = 0; i < units; ++i) feasible.normals(i, j) = normals[j][i];
  }
}

}  // namespace

Problem problem_of(const DesignGoal& goal, Index rows, Index cols, double eps, Context& context) {
  Problem problem;
  set_criterion(goal, cols, eps, problem, context);
  if (goal.prior) problem.prior = Prior(*goal.prior, cols, context);
  if (!goal.groups.empty() && length(goal.groups) != rows) {
    throw InputError("groups must have one label per row: " + std::to_string(rows) + ", not " +
                     std::to_string(goal.groups.size()));
  }
  if (!goal.groups.empty()) problem.groups = Groups(goal.groups);
  if (problem.groups.largest() == 1) problem.groups = {};
  const Index units = problem.groups.units(rows);
  problem.feasible.caps = checked_caps(goal, units);
  set_constraints(goal, units, problem.feasible, context);
  return problem;
}

Problem problem_of(const DesignGoal& goal, const Candidates& candidates, double eps,
                   Context& context) {
  const Rows& all = candidates.rows();
  Problem problem = problem_of(goal, all.count(), all.cols(), eps, context);
  if (has_default_target(goal))
    problem.target = target_of(all.weighted(nullptr), target_resolution(eps), context);
  return problem;
}

void require_estimable(const Candidates& candidates, const Problem& problem, const Span& span,
                       Context& context, const std::string& prior_name) {
  const bool is_partial = problem.has_nuisance(candidates.rows().cols());
  const MatrixView target = problem.target.view();
  if (is_partial && lies_in(span, Rows(target), context)) return;
  candidates.require_span(span, is_partial ? "target" : "model",
                          problem.prior.empty() ? "" : " and the " + prior_name);
}

void require_within_limits(const DesignGoal& goal, const SparseWeights& design) {
  constexpr double kRounded = 1e-6;  // Other solvers' weights are about this accurate.
  for (Index k = 0; k < design.size() && !goal.max_weight.empty(); ++k) {
    const double cap = goal.max_weight[goal.max_weight.size() > 1 ? design.rows[k] : 0];
    if (design.weights[k] <= cap + kRounded * std::max(cap, 1 / real(design.size()))) continue;
    throw InputError("the weights are infeasible: scaled to sum to 1, they give " +
                     unit_name(goal) + " " + std::to_string(design.rows[k]) + " " +
                     shown(design.weights[k]) + ", and its max_weight is " + shown(cap));
  }
  if (!goal.constraints) return;
  const auto& [matrix, lower, upper] = *goal.constraints;
  for (Index j = 0; j < matrix.rows(); ++j) {
    const Normal normal = normal_of(matrix, j);
    const double sum =
        vec(on_face(normal.entries, design.rows), design.size()).dot(vec(design.weights));
    const double bound = std::clamp(sum, lower[j], upper[j]);
    if (std::abs(sum - bound) <= kRounded * std::max(-normal.least, normal.most)) continue;
    throw InputError("the weights are infeasible: scaled to sum to 1, they give constraint " +
                     std::to_string(j) + " the sum " + shown(sum) + ", beyond its bound of " +
                     shown(bound));
  }
}

SparseWeights design_on_units(const Weights& weights, const Problem& problem, Index rows) {
  const Index units = problem.groups.units(rows);
  if (weights.size != units && units != rows) {
    throw InputError("there are " + std::to_string(weights.size) + " weights for " +
                     std::to_string(units) + " groups");
  }
  return whole_design(weights, units);
}

}  // namespace john::detail
