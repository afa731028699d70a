// Sparse Gaussian elimination, with the threshold pivoting of Markowitz, "The Elimination Form of
// the Inverse and its Application to Linear Programming". Each entry carries the size of the terms
// that made it, which tells a zero from a small number whatever the scales of the rows and columns.
#include "polytope/plane.hpp"

#include <set>

#include "input/rows.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

struct Term {
  Index col;
  double value;
  double size;
};

struct Equation {
  Index source;
  std::vector<Term> terms;  // By column.
  Term right;
  // The multiples of earlier pivots' equations that were subtracted.
  std::vector<std::pair<Index, double>> history = {};
  Index pivot = -1;

  const Term* find(Index col) const {
    const auto found =
        std::lower_bound(terms.begin(), terms.end(), col,
                         [](const Term& term, Index wanted) { return term.col < wanted; });
    return found != terms.end() && found->col == col ? &*found : nullptr;
  }
};

class Elimination {
 public:
  Elimination(const System& system, double tolerance, Context& context)
      : system_(system),
        context_(context),
        zero_(cancellation_tolerance(system.cols())),
        scales_(system.cols(), 0.0),
        users_(system.cols()) {
    for (Index row = 0; row < system.rows(); ++row) {
      if (system.lower(row) != system.upper(row)) continue;
      const double right = system.scaled(row, system.upper(row));
      Equation equation{row, {}, {0, right, std::abs(right) + tolerance / zero_}};
      system.for_entries(row, [&](Index col, double entry) {
        equation.terms.push_back({col, entry, std::abs(entry)});
        users_[col].push_back(length(equations_));
      });
      std::sort(equation.terms.begin(), equation.terms.end(),
                [](const Term& a, const Term& b) { return a.col < b.col; });
      for (const Term& term : equation.terms) {
        if (equation.terms.size() > 1) scales_[term.col] = std::max(scales_[term.col], term.size);
      }
      stored_ += length(equation.terms);
      waiting_.emplace(length(equation.terms), length(equations_));
      equations_.push_back(std::move(equation));
    }
  }

  Plane solve() {
    while (!waiting_.empty()) {
      const Index shortest = waiting_.extract(waiting_.begin()).value().second;
      const Equation& equation = equations_[shortest];
      if (!equation.terms.empty()) {
        eliminate(shortest);
      } else if (std::abs(equation.right.value) > zero_ * equation.right.size) {
        throw_contradiction(shortest);
      }
    }
    return substitute_back();
  }

 private:
  // Among the entries that are not small, that of the column in the fewest equations.
  Term choose_pivot(const Equation& equation) const {
    constexpr double kThreshold = 0.25;
    // An entry that is what remains of a cancellation has fewer digits.
    const auto merit = [&](const Term& term) {
      const double size = std::abs(term.value);
      return size / std::max(scales_[term.col], size * kRoundoff) *
             std::sqrt(std::min(size / term.size, 1.0));
    };
    const Term* best =
        &*std::max_element(equation.terms.begin(), equation.terms.end(),
                           [&](const Term& a, const Term& b) { return merit(a) < merit(b); });
    const double least = kThreshold * merit(*best);
    for (const Term& term : equation.terms) {
      if (merit(term) >= least && users_[term.col].size() < users_[best->col].size()) best = &term;
    }
    return *best;
  }

  void eliminate(Index number) {
    Equation& equation = equations_[number];
    const Term pivot = choose_pivot(equation);
    equation.pivot = pivot.col;
    pivots_.push_back(number);
    for (const Index other : std::exchange(users_[pivot.col], {})) {
      Equation& target = equations_[other];
      const Term* entry = target.pivot < 0 ? target.find(pivot.col) : nullptr;
      if (entry == nullptr) continue;
      const Index before = length(target.terms);
      subtract(entry->value / pivot.value, number, other);
      waiting_.erase({before, other});
      waiting_.emplace(length(target.terms), other);
      stored_ += length(target.terms) - before + 1;
      context_.spend(10 * real(before + length(equation.terms)) + 300);
    }
    context_.require(40 * real(stored_), "eliminating the equalities");
  }

  void subtract(double multiple, Index from, Index into) {
    const Equation& equation = equations_[from];
    Equation& target = equations_[into];
    const auto less = [&](Term own, const Term& other) {
      own.value -= multiple * other.value;
      own.size = std::max(own.size, std::abs(multiple) * other.size);
      return own;
    };
    std::vector<Term> result;
    result.reserve(target.terms.size() + equation.terms.size());
    auto own = target.terms.begin();
    for (const Term& term : equation.terms) {
      for (; own != target.terms.end() && own->col < term.col; ++own) result.push_back(*own);
      const bool is_shared = own != target.terms.end() && own->col == term.col;
      const Term next = less(is_shared ? *own++ : Term{term.col, 0, 0}, term);
      if (term.col == equation.pivot || std::abs(next.value) <= zero_ * next.size) continue;
      result.push_back(next);
      if (!is_shared) users_[term.col].push_back(into);
    }
    result.insert(result.end(), own, target.terms.end());
    target.terms = std::move(result);
    target.right = less(target.right, equation.right);
    target.history.emplace_back(from, multiple);
  }

  // The equations that sum to 0 = 1.
  [[noreturn]] void throw_contradiction(Index last) {
    constexpr double kInvolved = 1e-9;
    Buffer<double> multiples(equations_.size(), 0.0);
    Buffer<Index> rows;
    multiples[last] = 1;
    pivots_.push_back(last);
    for (auto number = pivots_.rbegin(); number != pivots_.rend(); ++number) {
      if (std::abs(multiples[*number]) < kInvolved) continue;
      rows.push_back(equations_[*number].source);
      for (const auto& [earlier, multiple] : equations_[*number].history) {
        multiples[earlier] -= multiple * multiples[*number];
      }
    }
    throw_polytope("empty: nothing can satisfy " + system_.names(std::move(rows)));
  }

  Plane substitute_back() const {
    const Index d = system_.cols(), fixed = length(pivots_), rank = d - fixed;
    context_.require(24 * real(fixed) * real(rank + 1), "the plane of the equalities");
    Buffer<Index> place(d, -1);
    Plane plane{Buffer<Index>(d), RowMatrix(fixed, rank), VectorXd(fixed)};
    for (Index k = 0; k < fixed; ++k) place[equations_[pivots_[k]].pivot] = rank + k;
    for (Index col = 0, next = 0; col < d; ++col) {
      if (place[col] < 0) place[col] = next++;
      plane.order[place[col]] = col;
    }
    Eigen::ArrayXd sum(rank), size(rank);
    for (Index k = fixed - 1; k >= 0; --k) {
      const Equation& equation = equations_[pivots_[k]];
      double right = equation.right.value, right_size = std::abs(right);
      sum = size = 0;
      for (const Term& term : equation.terms) {
        const Index at = place[term.col];
        if (at < rank) {
          sum[at] -= term.value;
          size[at] += std::abs(term.value);
        } else if (term.col != equation.pivot) {
          const auto part = term.value * plane.combination.row(at - rank).transpose().array();
          sum -= part;
          size += part.abs();
          right -= term.value * plane.offset[at - rank];
          right_size += std::abs(term.value * plane.offset[at - rank]);
        }
      }
      const double pivot = equation.find(equation.pivot)->value;
      plane.combination.row(k) = (sum.abs() > zero_ * size).select(sum / pivot, 0);
      plane.offset[k] = std::abs(right) > 4 * kRoundoff * right_size ? right / pivot : 0;
      context_.spend(real(rank * length(equation.terms)));
    }
    if (plane.combination.allFinite() && plane.offset.allFinite()) return plane;
    throw InputError("the solutions of the equalities are out of range; rescale the columns");
  }

  const System& system_;
  Context& context_;
  double zero_;
  std::vector<Equation> equations_;
  Buffer<double> scales_;                      // Of the columns.
  std::vector<std::vector<Index>> users_;      // The equations that have, or had, each column.
  std::set<std::pair<Index, Index>> waiting_;  // By length.
  std::vector<Index> pivots_;
  Index stored_ = 0;
};

}  // namespace

double cancellation_tolerance(Index cols) {
  return 64 * real(std::min<Index>(cols, 100) + 4) * kRoundoff;
}

Plane solve_equalities(const System& system, double tolerance, Context& context) {
  return Elimination(system, tolerance, context).solve();
}

VectorXd exact_residuals(const RowMatrix& a, const VectorXd& x, const VectorXd& b,
                         Context& context) {
  if (a.size() == 0) return b;
  const MatrixView view(a);
  Buffer<double> found = padded_vector(b.size());
  vec(found, b.size()) = b;
  Rows(view).subtract_products(x.data(), found.data(), context);
  return vec(found, b.size());
}

VectorXd Plane::lift(const VectorXd& free, Context& context) const {
  const VectorXd others = exact_residuals(combination, -free, offset, context);
  VectorXd x(dimension());
  for (Index k = 0; k < x.size(); ++k) x[order[k]] = k < rank() ? free[k] : others[k - rank()];
  return x;
}

VectorXd Plane::lift_direction(const VectorXd& free) const {
  VectorXd x(dimension());
  for (Index k = 0; k < x.size(); ++k)
    x[order[k]] = k < rank() ? free[k] : combination.row(k - rank()).dot(free);
  return x;
}

}  // namespace john::detail
