#include "phases/iterate.hpp"

#include "base/eigen.hpp"
#include "base/gram.hpp"

namespace john::detail {

Index Iterate::support_size() const { return (vec(point.weights).array() > 0).count(); }

Design Iterate::design() const { return Design{labels, point.weights}.support(); }

Work Iterate::query_work() const {
  constexpr Work kOverhead = 600;
  return real(size() + support_size()) * triangle_work(cols()) + cholesky_work(cols()) + kOverhead;
}

void Iterate::keep(const Buffer<Index>& places) {
  const Index count = length(places);
  rows = rows.select(places);
  for (Index i = 0; i < padded(count); ++i) {
    if (i < count) labels[i] = labels[places[i]];
    point.weights[i] = i < count ? point.weights[places[i]] : 0;
    point.scores[i] = i < count ? point.scores[places[i]] : 0;
  }
  labels.resize(count);
  point.weights.resize(padded(count));
  point.scores.resize(padded(count));
}

bool evaluate(const Panels& rows, Point& point, Run& run) {
  // Below this, M is singular but for rounding, and its scores are meaningless.
  constexpr double kSingular = 1e-14;
  if (!point.factor.factor(gram(rows, point.weights.data(), run.context), run.context) ||
      point.factor.independence() < kSingular) {
    return false;
  }
  point.scores.resize(point.weights.size());
  point.factor.score(rows, point.scores.data(), run.context);
  point.log_det = point.factor.log_det();
  const double d = real(rows.cols());
  point.gap = (vec(point.scores).maxCoeff() - d) / d;
  run.monitor.count_queries();
  return point.gap < kInfinity;
}

bool move_to(Iterate& iterate, Buffer<double> weights, Run& run) {
  Point next;
  next.weights = std::move(weights);
  vec(next.weights) /= vec(next.weights).sum();
  if (!evaluate(iterate.rows, next, run)) return false;
  iterate.point = std::move(next);
  return true;
}

}  // namespace john::detail
