#include "steps/restricted.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {

Panels Restricted::sum(const Buffer<double>& weights, Context& context) const {
  return groups.empty() ? gram(rows, weights.data(), context)
                        : gram(rows, groups.spread(weights).data(), context);
}

Buffer<double> Restricted::scores(const Panels& dual, Context& context) const {
  Buffer<double> found(padded(rows.rows()));
  write_mapped_norms(rows, dual, found.data(), context);
  return groups.sums(std::move(found));
}

bool Restricted::evaluate(Point& point, Run& run) const {
  // Near a singular optimum, a design's own scores are mostly rounding error.
  const double least = criterion.has_nuisance() ? 1e-4 : 1e-14;
  Context& context = run.context;
  const Panels m = information(point.weights, context);
  if (!point.factor.factor(m, context)) return false;
  double smallest = kInfinity, largest = 0;
  for (Index j = 0; j < cols(); ++j) {
    smallest = std::min(smallest, point.factor.lower(j, j) * point.factor.lower(j, j));
    largest = std::max(largest, m(j, j));
  }
  if (!(smallest > least * largest)) return false;
  point.value = criterion.value(point.factor, point.dual, context);
  if (!(point.value > -kInfinity)) return false;
  point.scores.resize(padded(rows.rows()));
  criterion.score(point.factor, point.dual, rows, point.scores.data(), context);
  point.scores = groups.sums(std::move(point.scores));
  point.level = vec(point.scores).dot(vec(point.weights));
  run.monitor.count_queries();
  return point.level < kInfinity;
}

Restricted Restricted::part(const Buffer<Index>& units, const Buffer<double>& weights,
                            Context& context) const {
  Restricted some{rows.select(groups.rows_of(units), context), groups.select(units),
                  feasible.select(units), criterion};
  Buffer<double> others = weights;
  for (const Index unit : units) others[unit] = 0;
  if (vec(others).isZero(0)) return some;
  some.criterion = criterion.holding(sum(others, context));
  some.feasible.mass -= accurate_sum(others);
  for (Index j = 0; j < feasible.constraints(); ++j) {
    const double taken = feasible.load(others, j);
    some.feasible.lower[j] -= taken;
    some.feasible.upper[j] -= taken;
  }
  return some;
}

}  // namespace john::detail
