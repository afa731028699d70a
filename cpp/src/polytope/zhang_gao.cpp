#include "polytope/zhang_gao.hpp"

#include <Eigen/LU>

#include "steps/mehrotra.hpp"

namespace john::detail {
namespace {

using Strip = Eigen::Map<Eigen::Array<double, kPanel, Eigen::Dynamic>>;

Panels scaled_rows(Panels rows, const Buffer<double>& scale) {
  for (Index top = 0; top < rows.rows(); top += kPanel) {
    Strip(rows.data(top), kPanel, rows.cols()).colwise() *=
        Eigen::Array<double, kPanel, 1>::Map(&scale[top]);
  }
  return rows;
}

// With s = dy / y, u = y h and K the squared products of the rows sqrt(y) c, the linearised
// conditions are G s = 2 u (C dw - r), with G = K + 2 u z, and C^T (u + du) = 0, with
// du = y (h + z) s - y (C dw - r). Eliminating s leaves a d x d system for dw.
class NewtonSystem {
 public:
  NewtonSystem(const Inscription& at, const VectorXd& margins)
      : at_(at),
        z_(margins),
        twice_u_(2 * at.weights.cwiseProduct(at.reach)),
        lever_(at.weights.cwiseProduct(at.reach + margins)) {}

  bool factor(Context& context) {
    constexpr double kRegularisation = 1e-13;  // Dependent rows make K singular.
    Panels g =
        squared_products(scaled_rows(at_.whitened, to_padded(at_.weights.cwiseSqrt())), context);
    for (Index i = 0; i < g.rows(); ++i)
      g(i, i) = g(i, i) * (1 + kRegularisation) + twice_u_[i] * z_[i];
    if (!g_.factor(std::move(g), context)) return false;
    const auto half_solved = [&](const VectorXd& scale) {
      return g_.divide(scaled_rows(at_.whitened, to_padded(scale)).transposed(), context);
    };
    Dense reduced(products(half_solved(lever_), half_solved(twice_u_), context));
    (*reduced).diagonal().array() -= 1;
    reduced_.compute(*reduced);
    return true;
  }

  // Toward y z = products. Returns the move of the centre, in the whitened coordinates.
  VectorXd toward(const VectorXd& products, InteriorStep& step) const {
    const VectorXd& y = at_.weights;
    const VectorXd r = at_.slacks - at_.reach - products.cwiseQuotient(y);
    const VectorXd pull =
        lever_.cwiseProduct(solve(twice_u_.cwiseProduct(r))) - y.cwiseProduct(r) - twice_u_ / 2;
    VectorXd center =
        reduced_.solve(vec(transposed_times(at_.whitened, to_padded(pull)), at_.whitened.cols()));
    const VectorXd along = vec(times(at_.whitened, center.data()), y.size());
    const VectorXd s = solve(twice_u_.cwiseProduct(along - r));
    vec(step.dx) = y.cwiseProduct(s);
    vec(step.dz) = products.cwiseQuotient(y) - z_ - z_.cwiseProduct(s);
    step.other_rate = along.cwiseQuotient(at_.slacks).maxCoeff();
    return center;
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
  VectorXd twice_u_;
  VectorXd lever_;
  Cholesky g_;
  Eigen::PartialPivLU<Eigen::MatrixXd> reduced_;
};

bool advance(const Panels& rows, Inscription& at, VectorXd& z, double tolerance, Run& run) {
  // The conditions are not linear, so y z must not fall far ahead of what is left of the others,
  // nor far beyond the goal. And steps keep further from the boundary while much is left.
  constexpr double kAhead = 20, kBeyond = 1e-3, kLeastShare = 0.8, kMostShare = 0.995;
  const double k = real(rows.rows()), d = real(rows.cols());
  NewtonSystem system(at, z);
  if (!system.factor(run.context)) return false;
  const VectorXd& y = at.weights;
  const double mean = y.dot(z) / k, residual = y.dot((at.slacks - at.reach - z).cwiseAbs()) / k;
  InteriorRule rule{1, std::clamp(1 - (mean + residual) * k / d, kLeastShare, kMostShare),
                    std::max(std::min(mean, residual) / kAhead, kBeyond * tolerance * d / k)};
  rule.is_coupled = true;
  Buffer<double> shift;
  const InteriorStep step = mehrotra_step(y, z, rule, [&](const auto& products, InteriorStep& to) {
    shift = to_padded(system.toward(products, to));
  });
  at.factor.backward(shift.data());
  at.center += step.primal * vec(shift, rows.cols());
  at.weights += step.primal * vec(step.dx);
  z += step.dual * vec(step.dz);
  return at.center.allFinite() && at.evaluate(rows, run);
}

}  // namespace

bool Inscription::evaluate(const Panels& rows, Run& run) {
  if (!factor.factor(gram(rows, to_padded(weights).data(), run.context), run.context)) return false;
  whitened = factor.divide(rows, run.context);
  reach = vec(squared_norms(whitened), rows.rows()).cwiseSqrt();
  slacks = 1 - vec(times(rows, center.data()), rows.rows()).array();
  run.monitor.count_queries();
  return slacks.minCoeff() > 0;
}

// Let u = y h. An ellipsoid E with centre w + x, in the whitened coordinates, has
// sum u_i |E c_i| <= u . slacks - x . C^T u, and the left side is at least d det(E)^(1/d).
double Inscription::ceiling() const {
  const double d = real(whitened.cols());
  const VectorXd u = weights.cwiseProduct(reach);
  const double total = u.dot(slacks),
               imbalance = vec(transposed_times(whitened, to_padded(u))).norm();
  if (!(imbalance < 1)) return kInfinity;
  // Every point of the polytope has |x| <= 2 total / (1 - imbalance).
  const double crude = (total + imbalance * 2 * total / (1 - imbalance)) / d;
  // If ours is this close to optimal, the optimum has about its shape. Were its centre a radius
  // away, the hull of the two would hold an ellipsoid half as large again.
  constexpr double kClose = 1e-3;
  const bool close = d * d * (std::pow(crude / fitting(), 2) - 1) < kClose;
  return close ? std::min(crude, (total + imbalance * fitting()) / d) : crude;
}

std::optional<Inscription> zhang_gao(const Panels& rows, VectorXd weights, double inset,
                                     double tolerance, Run& run) {
  constexpr int kMostSteps = 100;  // Some twenty suffice.
  // Until it is near the noise, the gap may rise for many steps while the weights find their scale.
  constexpr double kNearNoise = 1e-9;
  constexpr Index kPatience = 3;
  Inscription at{VectorXd::Zero(rows.cols()), std::move(weights), {}, {}, {}, {}};
  at.weights.array() += inset * at.weights.mean();
  if (!at.evaluate(rows, run)) return std::nullopt;
  at.weights /= std::pow(at.fitting(), 2);
  if (!at.evaluate(rows, run)) return std::nullopt;
  VectorXd z = (at.slacks - at.reach).cwiseMax(inset / 2);

  Inscription best = at;
  Stall stall({kHalvesSoon.share, kPatience}, best.gap());
  // A centre this many radii away shows that the rows leave the polytope open.
  const double runaway = 100 * real(rows.cols() + 10);
  run.context.until(run.monitor.deadline(), [&] {
    for (int step = 0; step < kMostSteps && !stall.holds() && !(stall.least() <= tolerance);
         ++step) {
      if (run.monitor.limit() || !advance(rows, at, z, tolerance, run)) break;
      const double gap = at.gap();
      if (gap <= stall.least() && gap < kInfinity) best = at;
      stall.observe(gap, !(stall.least() < kNearNoise));
      run.monitor.count_iteration(gap);
      if (gap == kInfinity && at.slacks.maxCoeff() > runaway) break;
    }
  });
  return best;
}

}  // namespace john::detail
