#include "steps/working_set.hpp"

#include "certify/leaders.hpp"
#include "linalg/eigen.hpp"

namespace john::detail {

Index WorkingSet::support_size() const { return (vec(point.weights).array() > 0).count(); }

SparseWeights WorkingSet::design() const { return SparseWeights{labels, point.weights}.support(); }

Work WorkingSet::query_work() const {
  constexpr Work kOverhead = 600;
  return real(size() + support_size()) * triangle_work(cols()) + cholesky_work(cols()) + kOverhead;
}

void WorkingSet::keep(const Buffer<Index>& places, Context& context) {
  const Index count = length(places);
  rows = rows.select(places, context);
  for (Index i = 0; i < padded(count); ++i) {
    if (i < count) labels[i] = labels[places[i]];
    point.weights[i] = i < count ? point.weights[places[i]] : 0;
    point.scores[i] = i < count ? point.scores[places[i]] : 0;
  }
  labels.resize(count);
  point.weights.resize(padded(count));
  point.scores.resize(padded(count));
}

bool refresh(const Panels& rows, Point& point, Run& run) {
  // Below this, M is singular but for rounding, and its scores are meaningless.
  constexpr double kSingular = 1e-14;
  const Criterion& criterion = run.criterion;
  Context& context = run.context;
  if (!point.factor.factor(criterion.with_fixed(gram(rows, point.weights.data(), context)),
                           context) ||
      point.factor.independence() < kSingular) {
    return false;
  }
  point.value = criterion.value(point.factor, point.dual, context);
  point.scores.resize(point.weights.size());
  criterion.score(point.factor, point.dual, rows, point.scores.data(), context);
  point.drift = 0;
  return conclude_query(point, run);
}

void clear_drift(WorkingSet& working, Run& run) {
  if (working.point.drift == 0) return;
  Point fresh;
  fresh.weights = working.point.weights;
  if (refresh(working.rows, fresh, run)) working.point = std::move(fresh);
}

bool conclude_query(Point& point, Run& run) {
  point.level = run.criterion.fixed().size() == 0 ? real(point.factor.order())
                                                  : vec(point.scores).dot(vec(point.weights));
  point.gap = (vec(point.scores).maxCoeff() - point.level) / point.level;
  return point.gap < kInfinity;
}

bool evaluate(const Panels& rows, Point& point, Run& run) {
  const bool definite = refresh(rows, point, run);
  run.monitor.count_queries(definite ? 1 : 0);
  return definite;
}

bool move_to(const Panels& rows, Point& point, Buffer<double> weights, Run& run) {
  Point next;
  next.weights = std::move(weights);
  vec(next.weights) /= vec(next.weights).sum();
  if (!evaluate(rows, next, run)) return false;
  point = std::move(next);
  return true;
}

Buffer<Index> support_of(const Point& point) {
  Buffer<Index> support;
  for (Index i = 0; i < length(point.weights); ++i) {
    if (point.weights[i] > 0) support.push_back(i);
  }
  return support;
}

Buffer<Index> leading_rows(const WorkingSet& working, Index wanted) {
  const Point& point = working.point;
  const bool keeps_support = working.support_size() < wanted;
  const Scored ranked = Scored::filtered(working.size(), [&](Index i, Index& row, double& score) {
    row = i;
    score = keeps_support && point.weights[i] > 0 ? kInfinity : point.scores[i];
    return true;
  });
  return highest(ranked, wanted);
}

Buffer<double> on_face(const Buffer<double>& all, const Buffer<Index>& face, double offset) {
  Buffer<double> some = padded_vector(length(face));
  for (Index j = 0; j < length(face); ++j) some[j] = all[face[j]] - offset;
  return some;
}

Buffer<double> blended(const Point& point, const Buffer<Index>& face, const Buffer<double>& target,
                       double share) {
  Buffer<double> weights = point.weights;
  for (Index j = 0; j < length(face); ++j) {
    weights[face[j]] = (1 - share) * weights[face[j]] + share * target[j];
  }
  vec(weights) /= vec(weights).sum();
  return weights;
}

}  // namespace john::detail
