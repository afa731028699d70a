#include "steps/nearby.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

Work following_work(const WorkingSet& working) {
  const Index d = working.cols();
  constexpr Work kOverhead = 3000;
  return real(working.size() + working.support_size()) * rough_work(d) + 4 * cholesky_work(d) +
         4 * real(d * d) + kOverhead;
}

}  // namespace

bool suits_nearby_queries(const WorkingSet& working, Run& run) {
  constexpr Index kLeastColumns = 12;  // Shorter rows leave most lanes idle.
  return run.criterion.is_determinant() && working.cols() >= kLeastColumns &&
         following_work(working) < working.query_work();
}

Work nearby_query_work(const WorkingSet& working, Run& run) {
  return suits_nearby_queries(working, run) ? following_work(working) : working.query_work();
}

bool NearbyQueries::follow(Point& next) {
  // Steps go astray once the errors are a few percent of the gap.
  constexpr double kShareOfGap = 0.01, kRoundings = 4;
  constexpr double kSoundFactor = 1e-4;  // Below this, a change's error could make M singular.
  const Point& here = working_.point;
  Context& context = run_.context;
  Buffer<double> change = next.weights;
  vec(change) -= vec(here.weights);
  // An estimate suffices: no certificate rests on it.
  const double error = kRoundings * kFloatRoundoff / here.factor.independence();
  next.drift = here.drift + error * vec(change).cwiseAbs().dot(vec(here.scores)) / here.level;
  if (!(next.drift < kShareOfGap * std::min(here.gap, 1.0))) return false;

  if (!rows_) rows_.emplace(working_.rows, context);
  if (!here_) here_ = {here.factor.product(context), here.factor.lower_inverse(context)};
  Panels information = rows_->gram(std::move(change), context);
  vec(information) += vec(here_->information);
  if (!next.factor.factor(information, context) || next.factor.independence() < kSoundFactor) {
    return false;
  }
  next_ = {std::move(information), next.factor.lower_inverse(context)};
  Panels difference = next_->inverse;
  vec(difference) -= vec(here_->inverse);
  fold_into_lower(difference);
  next.scores = here.scores;
  rows_->add_forms(difference, next.scores.data(), context);
  next.drift +=
      error * (vec(next.scores) - vec(here.scores)).lpNorm<Eigen::Infinity>() / here.level;
  next.value = next.factor.log_det();
  return conclude_query(next, run_);
}

bool NearbyQueries::evaluate(Point& next) {
  if (suits_nearby_queries(working_, run_) && follow(next)) {
    run_.monitor.count_queries();
    return true;
  }
  next_.reset();
  return detail::evaluate(working_.rows, next, run_);
}

void NearbyQueries::accept(Point& next) {
  std::swap(working_.point, next);
  here_ = std::exchange(next_, std::nullopt);
}

void NearbyQueries::keep(const Buffer<Index>& places) {
  working_.keep(places, run_.context);
  if (rows_) rows_->keep(places);
}

}  // namespace john::detail
