// Caratheodory's reduction. The matrices c c^T of the kept rows stay independent; a row that
// depends on them trades weight with them, along the dependence, until it or one of them has none.
#include <Eigen/Jacobi>

#include "certify/weighed.hpp"
#include "designs/goals.hpp"
#include "linalg/eigen.hpp"
#include "steps/working_set.hpp"

namespace john {
namespace {

using namespace detail;

// The QR factorisation of independent vectors, which can gain and lose one in O(size * count).
class Independent {
 public:
  Independent(Index size, Index most) : q_(size, most), r_(most, most) {}

  // Adds x if it is independent. If not, returns the combination of the others that it is.
  std::optional<Eigen::VectorXd> add_or_express(Eigen::VectorXd x) {
    constexpr double kDependent = 1e-13;  // Some hundreds of roundings.
    const double floor = kDependent * x.norm();
    Eigen::VectorXd along = Eigen::VectorXd::Zero(count_);
    for (int sweep = 0; sweep < 2 && x.norm() > floor; ++sweep) {
      const Eigen::VectorXd more = q_.leftCols(count_).transpose() * x;
      x -= q_.leftCols(count_) * more;
      along += more;
    }
    if (x.norm() <= floor || count_ == q_.cols()) {
      return r_.topLeftCorner(count_, count_).triangularView<Eigen::Upper>().solve(along);
    }
    r_.col(count_).setZero();
    r_.col(count_).head(count_) = along;
    r_(count_, count_) = x.norm();
    q_.col(count_++) = x.normalized();
    return std::nullopt;
  }

  void remove(Index k) {
    --count_;
    for (Index j = k; j < count_; ++j) r_.col(j) = r_.col(j + 1);
    for (Index j = k; j < count_; ++j) {
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(r_(j, j), r_(j + 1, j));
      r_.middleCols(j, count_ - j).applyOnTheLeft(j, j + 1, rotation.adjoint());
      r_(j + 1, j) = 0;
      q_.applyOnTheRight(j, j + 1, rotation);
    }
  }

 private:
  Eigen::MatrixXd q_;
  Eigen::MatrixXd r_;
  Index count_ = 0;
};

// What each unit of a design adds to M, and to the sums that its limits are about.
class Contributions {
 public:
  Contributions(Panels whitened, Groups groups, Feasible feasible)
      : rows_(std::move(whitened)), groups_(std::move(groups)), feasible_(std::move(feasible)) {}

  const Feasible& feasible() const { return feasible_; }

  // Without limits the sum of the weights may fall, and is then scaled up again.
  static Index size(Index cols, const Feasible& feasible) {
    const bool is_limited = feasible.is_capped() || feasible.constraints() > 0;
    return symmetric_dimension(cols) + (is_limited ? 1 + feasible.constraints() : 0);
  }

  Eigen::VectorXd of(Index unit) const {
    const Index pairs = symmetric_dimension(rows_.cols());
    Eigen::VectorXd entries = Eigen::VectorXd::Ones(size(rows_.cols(), feasible_));
    entries.head(pairs).setZero();
    for (const Index row : groups_.rows_of({unit})) {
      for (Index i = 0, k = 0; i < rows_.cols(); ++i) {
        for (Index j = 0; j <= i; ++j) entries[k++] += rows_(row, i) * rows_(row, j);
      }
    }
    for (Index j = 0; j < feasible_.constraints(); ++j)
      entries[pairs + 1 + j] = feasible_.normals(unit, j);
    return entries;
  }

 private:
  Panels rows_;
  Groups groups_;
  Feasible feasible_;
};

// Moves weight between a row and the kept rows that it is a combination of, in the direction that
// does not raise the total. Returns the place of the kept row that reached a bound, or -1 if the
// row ran out.
Index trade(const Eigen::VectorXd& combination, const Buffer<Index>& kept, Index row,
            const Feasible& feasible, Buffer<double>& weights) {
  constexpr double kBalanced = 1e-12;  // At an optimum the sum is 1 but for rounding.
  const bool gives = combination.sum() <= 1 + kBalanced || feasible.is_capped();
  const double sign = gives ? 1 : -1;
  double amount = kInfinity, bound = 0;
  if (gives) amount = weights[row];
  Index stopped = -1;
  for (Index k = 0; k < length(kept); ++k) {
    const double rise = sign * combination[k], end = rise > 0 ? feasible.cap(kept[k]) : 0;
    if (rise == 0 || (end - weights[kept[k]]) / rise >= amount) continue;
    amount = (end - weights[kept[k]]) / rise;
    std::tie(stopped, bound) = std::pair(k, end);
  }
  for (Index k = 0; k < length(kept); ++k) {
    const double weight = weights[kept[k]] + sign * amount * combination[k];
    weights[kept[k]] = k == stopped ? bound : std::clamp(weight, 0.0, feasible.cap(kept[k]));
  }
  weights[row] -= sign * amount;
  return stopped;
}

SparseWeights reduced(const Rows& rows, const Basis& basis, const Problem& problem,
                      SparseWeights given, Context& context) {
  const Buffer<Index> members = problem.groups.rows_of(given.rows);
  const Index size = Contributions::size(basis.order(), problem.feasible);
  const Index most = std::min(size, given.size());
  context.require(8 * (real(most) * real(size + most) + real(length(members) * basis.order())),
                  "the reduction");
  const Contributions contributions(rows.transform(listed(members), basis.factor(), true, context),
                                    problem.groups.select(given.rows),
                                    problem.feasible.select(given.rows));
  const Feasible& feasible = contributions.feasible();
  Buffer<Index> heaviest_first = first_rows(given.size()), kept;
  std::stable_sort(heaviest_first.begin(), heaviest_first.end(),
                   [&](Index p, Index q) { return given.weights[p] > given.weights[q]; });
  Independent independent(size, most);
  for (const Index row : heaviest_first) {
    if (given.weights[row] >= feasible.cap(row) * (1 - kCapsRounding)) {
      given.weights[row] = feasible.cap(row);
      continue;
    }
    while (given.weights[row] > 0) {
      context.spend(4 * real(size * (length(kept) + 1)));
      const auto combination = independent.add_or_express(contributions.of(row));
      if (!combination) {
        kept.push_back(row);
        break;
      }
      const Index stopped = trade(*combination, kept, row, feasible, given.weights);
      if (stopped < 0) break;
      independent.remove(stopped);
      kept.erase(kept.begin() + stopped);
    }
  }
  // Symmetric designs empty several rows at once, but for rounding.
  const double dust =
      64 * kRoundoff / real(std::max(length(kept), feasible.least_support(given.size())));
  for (double& weight : given.weights) weight = weight > dust ? weight : 0;
  return feasible.is_capped() ? given.positive() : given.support();
}

}  // namespace

Weights reduce_support(const Model& model, const Weights& weights, const Resources& resources) {
  Context context(resources);
  const Candidates candidates(model);
  const Rows& all = candidates.rows();
  SparseWeights given = whole_design(weights, all.count());
  const Weighed weighed(all, given, context);
  return reduced(weighed.span.restrict(all), weighed.required_basis(), plain_problem(),
                 std::move(given), context)
      .to_weights(all.count());
}

Weights reduce_design(const Model& model, const DesignGoal& goal, const Weights& weights,
                      const Resources& resources) {
  Context context(resources);
  const Candidates candidates(model);
  const Rows& all = candidates.rows();
  const DesignGoal limits{Optimality::D,    {},         {}, {}, goal.max_weight,
                          goal.constraints, goal.groups};
  const Problem problem = problem_of(limits, candidates, 0, context);
  SparseWeights given = design_on_units(weights, problem, all.count());
  require_within_limits(goal, given);
  const Span span = survey(all, first_span(all, context), 1, context).span;
  return reduced(span.restrict(all), span.basis, problem, std::move(given), context)
      .to_weights(weights.size);
}

}  // namespace john
