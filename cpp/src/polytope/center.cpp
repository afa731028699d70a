#include "polytope/center.hpp"

#include "polytope/defect.hpp"

namespace john::detail {
namespace {

// The longest step of at most 1 that uses up no more than `share` of anything, at these rates.
double step_within(const VectorXd& rates, double share) {
  return 1 / std::max(1.0, rates.maxCoeff() / share);
}

}  // namespace

Centring::Centring(const Halfspaces& h, VectorXd point, Run& run)
    : h_(h),
      run_(run),
      frame_(h.a, run.context),
      point_(std::move(point)),
      slacks_(h.slacks(point_, run.context)),
      weights_(VectorXd::Constant(h.count(), real(h.a.cols()) / real(h.count()))) {}

bool Centring::factor(const VectorXd& weights) {
  run_.monitor.count_queries();
  return frame_.factor(weights.cwiseSqrt().cwiseQuotient(slacks_));
}

bool Centring::move_by(const VectorXd& step) {
  is_factored_ = false;
  VectorXd next = point_ + step, slacks = h_.slacks(next, run_.context);
  if (!(slacks.array() > 0 && slacks.array() < kInfinity).all()) return false;
  point_ = std::move(next);
  slacks_ = std::move(slacks);
  return true;
}

Basis Centring::basis() {
  if (!is_factored_ && !factor(weights_)) throw Defect(Defect::Kind::thin);
  is_factored_ = true;
  return frame_.basis();
}

// Newton steps on A^T u = 0 and u s = 1. With u apart from 1 / s, a slack can grow many times over
// in one step. Only a step from u s = 1 measures the decrement.
bool Centring::find_analytic_center(bool is_bounded, Clock::time_point deadline) {
  constexpr int kMostSteps = 200;   // Tens suffice unless the polytope has no answer.
  constexpr double kCentred = 0.4;  // Below 1/2, with room for rounding.
  // A step that nears no side beyond rounding follows a ray, or else leaves a very near corner.
  constexpr double kRay = 1e-15, kShare = 0.95;
  const double even = weights_[0];
  VectorXd products = VectorXd::Ones(h_.count());
  for (int step = 0; step < kMostSteps; ++step) {
    if (Clock::now() >= deadline) return false;
    run_.monitor.show_life();
    if (!factor(even * products)) break;
    const Buffer<double> move = frame_.solve(-even * slacks_.cwiseInverse());
    const VectorXd shares = frame_.along(move).cwiseQuotient(slacks_);
    const bool is_close = shares.norm() < kCentred;
    if (is_close && products.isOnes(0)) return is_factored_ = true;
    if (!is_bounded && !is_close && shares.maxCoeff() <= -kRay * shares.minCoeff())
      throw Defect(Defect::Kind::unbounded, frame_.lift(move));
    const VectorXd growth = products.cwiseInverse() + shares - VectorXd::Ones(h_.count());  // Of u.
    const double primal = step_within(shares, kShare), dual = step_within(-growth, kShare);
    if (!move_by(primal * frame_.lift(move))) break;
    products.array() *= (1 - primal * shares.array()) * (1 + dual * growth.array());
    if (shares.norm() < 2 * kCentred && primal == 1 && dual == 1) products.setOnes();
  }
  throw Defect(Defect::Kind::thin);
}

bool Centring::balance(VectorXd weights, int steps) {
  // A side keeps a little weight, so that it can come back in a few steps.
  constexpr double kLeastShare = 2e-3, kShare = 0.5;
  const double d = real(h_.a.cols()), least = kLeastShare * d / real(h_.count());
  for (int step = 0;; ++step) {
    if (weights.size() > 0) {
      weights = weights.cwiseMax(least * weights.sum() / d);
      weights_ = d / weights.sum() * weights;
      is_factored_ = false;
    }
    if (!is_factored_ && !factor(weights_)) return false;
    is_factored_ = true;
    if (step == steps || run_.monitor.limit()) return true;
    const VectorXd crowding = frame_.reaches().cwiseQuotient(slacks_);
    weights = weights_.cwiseProduct(crowding.cwiseAbs2());
    const Buffer<double> move = frame_.solve(-weights.cwiseQuotient(slacks_));
    const double length = step_within(frame_.along(move).cwiseQuotient(slacks_), kShare);
    if (!move_by(length * frame_.lift(move))) return false;
    run_.monitor.count_iteration(std::pow(crowding.maxCoeff(), 2) - 1);
  }
}

}  // namespace john::detail
