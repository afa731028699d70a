#include "polytope/zhang_gao.hpp"

#include <Eigen/LU>

#include "linalg/gram.hpp"

namespace john::detail {
namespace {

Buffer<double> to_padded(const VectorXd& x) {
  Buffer<double> copy = padded_vector(x.size());
  vec(copy, x.size()) = x;
  return copy;
}

Panels scaled_rows(Panels rows, const VectorXd& scale) {
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index i = 0; i < rows.rows(); ++i) rows(i, j) *= scale[i];
  }
  return rows;
}

struct Move {
  VectorXd center;   // In the whitened coordinates.
  VectorXd weights;  // Relative: dy / y.
  VectorXd margins;
  double step;
};

// With s = dy / y, u = y h and K the squared products of the rows sqrt(y) c, the linearised
// conditions are G s = 2 u (C dw - r), with G = K + 2 u z, and C^T (u + du) = 0, with
// du = y (h + z) s - y (C dw - r). Eliminating s leaves a d x d system for dw.
class NewtonSystem {
 public:
  NewtonSystem(const Inscription& at, const VectorXd& margins)
      : at_(at),
        z_(margins),
        c_(*Dense(at.whitened)),
        twice_u_(2 * at.weights.cwiseProduct(at.reach)),
        lever_(at.weights.cwiseProduct(at.reach + margins)) {}

  bool factor(Context& context) {
    constexpr double kRegularisation = 1e-13;  // Dependent rows make K singular.
    Panels g = squared_products(scaled_rows(at_.whitened, at_.weights.cwiseSqrt()), context);
    for (Index i = 0; i < g.rows(); ++i)
      g(i, i) = g(i, i) * (1 + kRegularisation) + twice_u_[i] * z_[i];
    if (!g_.factor(std::move(g), context)) return false;
    const auto half_solved = [&](const VectorXd& scale) {
      return Dense(g_.divide(scaled_rows(at_.whitened, scale).transposed(), context));
    };
    Eigen::MatrixXd reduced = *half_solved(lever_) * (*half_solved(twice_u_)).transpose();
    reduced.diagonal().array() -= 1;
    reduced_.compute(reduced);
    return true;
  }

  // Toward y z = products.
  Move toward(const VectorXd& products) const {
    const VectorXd& y = at_.weights;
    const VectorXd r = at_.slacks - at_.reach - products.cwiseQuotient(y);
    const VectorXd pull =
        lever_.cwiseProduct(solve(twice_u_.cwiseProduct(r))) - y.cwiseProduct(r) - twice_u_ / 2;
    Move move;
    move.center = reduced_.solve(c_.transpose() * pull);
    const VectorXd along = c_ * move.center;
    move.weights = solve(twice_u_.cwiseProduct(along - r));
    move.margins = products.cwiseQuotient(y) - z_ - z_.cwiseProduct(move.weights);
    const double fastest =
        std::max({along.cwiseQuotient(at_.slacks).maxCoeff(), -move.weights.minCoeff(),
                  -move.margins.cwiseQuotient(z_).minCoeff()});
    move.step = fastest > 0 ? 1 / fastest : kInfinity;
    return move;
  }

 private:
  VectorXd solve(const VectorXd& right) const {
    Buffer<double> x = to_padded(right);
    g_.forward(x.data());
    g_.backward(x.data());
    return vec(x, right.size());
  }

  const Inscription& at_;
  const VectorXd& z_;
  Eigen::MatrixXd c_;
  VectorXd twice_u_;
  VectorXd lever_;
  Cholesky g_;
  Eigen::PartialPivLU<Eigen::MatrixXd> reduced_;
};

// One step with Mehrotra's predictor and corrector.
bool advance(const Panels& rows, Inscription& at, VectorXd& z, double tolerance, Run& run) {
  const double k = real(rows.rows()), d = real(rows.cols());
  NewtonSystem system(at, z);
  if (!system.factor(run.context)) return false;
  const VectorXd& y = at.weights;
  const Move affine = system.toward(VectorXd::Zero(y.size()));
  const double mean = y.dot(z) / k, t = std::min(affine.step, 1.0);
  const double reachable = (y + t * y.cwiseProduct(affine.weights)).dot(z + t * affine.margins) / k;
  // The conditions are not linear, so y z must not fall far ahead of what is left of the others.
  const double residual = y.dot((at.slacks - at.reach - z).cwiseAbs()) / k;
  const double target = std::max({std::pow(reachable / mean, 3) * mean,
                                  std::min(mean, residual) / 20, 1e-3 * tolerance * d / k});
  const Move move =
      system.toward(target - t * t * y.array() * affine.weights.array() * affine.margins.array());

  const double step =
      std::min(1.0, move.step * std::clamp(1 - (mean + residual) * k / d, 0.8, 0.995));
  Buffer<double> shift = to_padded(move.center);
  at.factor.backward(shift.data());
  at.center += step * vec(shift, rows.cols());
  at.weights.array() *= 1 + step * move.weights.array();
  z += step * move.margins;
  return at.center.allFinite() && at.evaluate(rows, run);
}

}  // namespace

bool Inscription::evaluate(const Panels& rows, Run& run) {
  if (!factor.factor(gram(rows, to_padded(weights).data(), run.context), run.context)) return false;
  whitened = factor.divide(rows, run.context);
  reach = vec(squared_norms(whitened), rows.rows()).cwiseSqrt();
  Buffer<double> along(padded(rows.rows()));
  kernels::active().apply(rows.data(), rows.rows(), rows.cols(), center.data(), along.data());
  slacks = 1 - vec(along, rows.rows()).array();
  run.monitor.count_queries();
  return slacks.minCoeff() > 0;
}

// Let u = y h. An ellipsoid E with centre w + x, in the whitened coordinates, has
// sum u_i |E c_i| <= u . slacks - x . C^T u, and the left side is at least d det(E)^(1/d).
double Inscription::ceiling() const {
  const double d = real(whitened.cols());
  const VectorXd u = weights.cwiseProduct(reach);
  const double total = u.dot(slacks), imbalance = ((*Dense(whitened)).transpose() * u).norm();
  if (!(imbalance < 1)) return kInfinity;
  // Every point of the polytope has |x| <= 2 total / (1 - imbalance).
  const double crude = (total + imbalance * 2 * total / (1 - imbalance)) / d;
  // If ours is this close to optimal, the optimum has about its shape. Were its centre a radius
  // away, the hull of the two would hold an ellipsoid half as large again.
  const bool close = d * d * (std::pow(crude / fitting(), 2) - 1) < 1e-3;
  return close ? std::min(crude, (total + imbalance * fitting()) / d) : crude;
}

std::optional<Inscription> zhang_gao(const Panels& rows, VectorXd weights, double inset,
                                     double tolerance, Run& run) {
  constexpr int kMostSteps = 100, kMostFruitless = 4;
  constexpr double kNearNoise = 1e-9;
  Inscription at{VectorXd::Zero(rows.cols()), std::move(weights), {}, {}, {}, {}};
  at.weights.array() += inset * at.weights.mean();
  if (!at.evaluate(rows, run)) return std::nullopt;
  at.weights /= std::pow(at.fitting(), 2);
  if (!at.evaluate(rows, run)) return std::nullopt;
  VectorXd z = (at.slacks - at.reach).cwiseMax(inset / 2);

  Inscription best = at;
  double best_gap = best.gap();
  for (int step = 0, fruitless = 0; step < kMostSteps && fruitless < kMostFruitless; ++step) {
    if (best_gap <= tolerance || run.monitor.limit() || !advance(rows, at, z, tolerance, run))
      break;
    const double gap = at.gap();
    fruitless = best_gap < kNearNoise && gap > best_gap / 2 ? fruitless + 1 : 0;
    if (gap <= best_gap) {
      best = at;
      best_gap = gap;
    }
    run.monitor.count_iteration(gap);
  }
  return best;
}

}  // namespace john::detail
