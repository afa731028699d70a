#include "linalg/eigen.hpp"
#include "linalg/rough.hpp"
#include "problem/simplex.hpp"
#include "steps/steps.hpp"

namespace john::detail {
namespace {

// Minus the Hessian of log det on a face. With whitened rows c,
// (H x)_i = c_i^T (sum x_j c_j c_j^T) c_i, which needs no H and can be done in single precision.
class FaceHessian {
 public:
  FaceHessian(const WorkingSet& working, const Buffer<Index>& face, Context& context)
      : rows_(working.point.factor.divide(working.rows, context), context), size_(length(face)) {
    rows_.keep(face);
  }

  Index size() const { return size_; }

  // It counts as a query.
  Buffer<double> times(const Buffer<double>& x, Run& run) const {
    Panels change = rows_.gram(x, run.context);
    fold_into_lower(change);
    Buffer<double> product = padded_vector(size_);
    rows_.add_forms(change, product.data(), run.context);
    run.monitor.count_queries();
    return product;
  }

 private:
  RoughRows rows_;
  Index size_;
};

// The quadratic model on a face, and a step toward its maximum. Weights that the step would take
// below zero stop there, and are no longer free.
struct FaceModel {
  const FaceHessian& hessian;
  Buffer<double> weights;
  Buffer<double> gradient;
  Buffer<double> step = padded_vector(hessian.size());
  Buffer<double> free = padded_vector(hessian.size(), 1);

  // The part of x that moves free weights alone, and keeps their sum.
  Buffer<double> within_face(Buffer<double> x) const {
    const double mean = vec(x).dot(vec(free)) / vec(free).sum();
    vec(x) = (vec(x).array() - mean) * vec(free).array();
    return x;
  }

  // Whether a further move would leave more than a trifle of the step below zero.
  bool overshoots(double length, const Buffer<double>& direction) const {
    constexpr double kTrifle = 0.02;
    const auto moved = vec(step) + length * vec(direction);
    return -(vec(weights) + moved).cwiseMin(0.0).sum() > kTrifle * moved.lpNorm<1>();
  }

  // Conjugate gradients from this residual, until it is within `enough`, or the step overshoots, or
  // the products run out.
  void descend(Buffer<double> residual, double enough, Index& products, Run& run) {
    constexpr int kMostHalvings = 8;
    Buffer<double> direction = residual;
    for (; products > 0 && vec(residual).lpNorm<Eigen::Infinity>() > enough; --products) {
      const Buffer<double> product = within_face(hessian.times(direction, run));
      const double squares = vec(residual).squaredNorm();
      double length = squares / vec(direction).dot(vec(product));
      if (!(length > 0 && length < kInfinity)) return;
      int halvings = 0;
      for (; halvings < kMostHalvings && overshoots(length, direction); ++halvings) length /= 2;
      vec(step) += length * vec(direction);
      if (halvings > 0) return;
      vec(residual) -= length * vec(product);
      vec(direction) = vec(residual) + vec(residual).squaredNorm() / squares * vec(direction);
    }
  }

  // Returns false if no weight was below zero.
  bool stop_at_zero() {
    Buffer<double> moved = weights;
    vec(moved) += vec(step);
    if (vec(moved).minCoeff() >= 0) return false;
    project_onto_simplex(moved, hessian.size());
    vec(step) = vec(moved) - vec(weights);
    vec(free) = (vec(moved).array() > 0).cast<double>();
    return true;
  }
};

Buffer<double> newton_weights(const WorkingSet& working, double tolerance, Index products,
                              Run& run) {
  // There is no use in going beyond the model's own error, or the digits of a float.
  constexpr double kMostGain = 1e-4, kLeastGain = 0.03;
  constexpr int kMostFaces = 4;
  const Point& point = working.point;
  const Buffer<Index> face = support_of(point);
  const FaceHessian hessian(working, face, run.context);
  FaceModel model{hessian, on_face(point.weights, face), on_face(point.scores, face, point.level)};
  Buffer<double> residual = model.within_face(model.gradient);
  const double gain = std::clamp(point.gap, kMostGain, kLeastGain);
  const double enough =
      std::max(gain * vec(residual).lpNorm<Eigen::Infinity>(), point.level * tolerance / 2);
  for (int faces = 1;; ++faces) {
    model.descend(model.within_face(residual), enough, products, run);
    if (!model.stop_at_zero() || faces == kMostFaces || products <= 0) break;
    vec(residual) = vec(model.gradient) - vec(hessian.times(model.step, run));
  }
  vec(model.step) += vec(model.weights);
  return blended(point, face, model.step, 1);
}

}  // namespace

bool conjugate_step(WorkingSet& working, double tolerance, Index products, Run& run) {
  Point next;
  next.weights = newton_weights(working, tolerance, products, run);
  const Point& here = working.point;
  const double noise = run.criterion.value_noise(working.cols()) + here.drift * here.level;
  if (!evaluate(working.rows, next, run)) return false;
  if (next.value < here.value - noise) return false;
  working.point = std::move(next);
  return true;
}

}  // namespace john::detail
