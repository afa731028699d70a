#include "certify/span.hpp"
#include "polytope/constraint_rounds.hpp"
#include "steps/mehrotra.hpp"

namespace john::detail {
namespace {

// Tens of steps suffice unless the polytope has no answer.
constexpr int kMostSteps = 200;

// The normal equations of rows whose scales change from one step to the next.
class NormalEquations {
 public:
  NormalEquations(const RowMatrix& a, Context& context)
      : view_(a), every_(uniform(first_rows(a.rows()))) {
    Panels diagonal = Panels::identity(a.cols());
    for (Index j = 0; j < a.cols(); ++j) diagonal(j, j) = 1 / a.col(j).lpNorm<Eigen::Infinity>();
    basis_ = Basis(std::move(diagonal), context);
  }

  // For A^T diag(scale)^2 A. Returns false if that is singular to working precision.
  bool factor(const VectorXd& scale, Context& context) {
    std::optional<Basis> found = whiten(Rows(view_).scaled(scale.data()), every_, basis_, context);
    if (found) basis_ = std::move(*found);
    return found.has_value();
  }

  VectorXd solve(const VectorXd& right) const {
    Dense t(basis_.factor());
    return (*t).transpose() * (*t * right) / real(view_.rows());
  }

  const Basis& basis() const { return basis_; }

  VectorXd lengths(Context& context) const {
    const Rows rows(view_);
    return vec(rows.score(rows.all(), basis_.factor(), context), rows.count()).cwiseSqrt();
  }

 private:
  MatrixView view_;
  SparseWeights every_;
  Basis basis_;
};

// Lengths of the rows that depend on neither their scales nor the coordinates: a few steps toward
// Tyler's estimator.
VectorXd invariant_lengths(const RowMatrix& a, Context& context) {
  NormalEquations normal(a, context);
  VectorXd lengths = VectorXd::Ones(a.rows());
  for (int step = 0; step < 3 && normal.factor(lengths.cwiseInverse(), context); ++step) {
    lengths = normal.lengths(context);
  }
  return lengths;
}

// Maximises t with a_i x + t |a_i| <= b_i by Mehrotra's method, only until t is positive. If the
// maximum is negative the polytope is empty, and if it is zero, flat.
VectorXd interior_point(const Halfspaces& h, Run& run) {
  // Steps hold back, so that the normal equations stay regular until the sign of t is known.
  constexpr double kShare = 0.99, kMostShrink = 1e-3;
  // The dual bound on t counts once its residual is this small, and it is clear of the noise.
  constexpr double kFeasible = 1e-9, kClear = 16;
  const Index n = h.a.rows(), d = h.a.cols();
  const auto is_inside = [&](const VectorXd& x) {
    return ((h.b - h.a * x).array() > 4 * h.noise(x).array()).all();
  };
  if (is_inside(VectorXd::Zero(d))) return VectorXd::Zero(d);

  // The last row caps t, for the sake of unbounded polytopes.
  const VectorXd unit = invariant_lengths(h.a, run.context).cwiseInverse();
  Halfspaces lp{RowMatrix::Ones(n + 1, d + 1), VectorXd(n + 1), {}};
  lp.a.topLeftCorner(n, d) = unit.asDiagonal() * h.a;
  lp.a.row(n).head(d).setZero();
  lp.b.head(n) = unit.cwiseProduct(h.b);
  const double depth = -lp.b.head(n).minCoeff();
  const double spread = depth > 0 ? depth : std::max(lp.b.head(n).mean(), 1.0);
  lp.b[n] = spread;

  VectorXd x = -2 * spread * VectorXd::Unit(d + 1, d), s = lp.b - lp.a * x;
  VectorXd u = s.cwiseInverse() / s.cwiseInverse().sum();
  NormalEquations normal(lp.a, run.context);
  double infeasibility = 1, gap = 0, noise = 0;
  for (int step = 0; step < kMostSteps; ++step) {
    if (x[d] > 0 && is_inside(x.head(d))) return x.head(d);
    gap = u.dot(s);
    noise = u.dot(lp.noise(x));
    const bool decided =
        infeasibility < kFeasible && (x[d] + 2 * gap < -kClear * noise || gap < noise);
    if (decided || !normal.factor(u.cwiseQuotient(s).cwiseSqrt(), run.context)) break;
    const VectorXd drift = lp.b - lp.a * x - s;
    VectorXd dx;
    const auto aim = [&](const auto& products, InteriorStep& to) {
      const VectorXd pull = (products - u.cwiseProduct(drift)).cwiseQuotient(s);
      dx = normal.solve(VectorXd::Unit(d + 1, d) - lp.a.transpose() * pull);
      vec(to.dx) = drift - lp.a * dx;
      vec(to.dz) = (products - u.cwiseProduct(vec(to.dx))).cwiseQuotient(s) - u;
    };
    const double mean = gap / real(n + 1);
    const InteriorStep to = mehrotra_step(s, u, {kShare, kShare, kMostShrink * mean, mean}, aim);
    x += to.primal * dx;
    s += to.primal * vec(to.dx);
    u += to.dual * vec(to.dz);
    infeasibility *= 1 - to.dual;
    run.monitor.count_queries();
  }
  if (x[d] + 2 * gap < -kClear * noise) throw_polytope("empty: no point satisfies all its bounds");
  throw_polytope("flat: its inequalities leave no interior; give an equality as lower = upper");
}

// The step that minimises -sum log(1 - step * shares), roughly.
double best_step(const VectorXd& shares) {
  double low = 0, high = 1 / shares.maxCoeff();
  constexpr double kRoughly = 0.02;
  constexpr int kMostHalvings = 60;  // The digits of a double.
  for (int halving = 0; halving < kMostHalvings && high - low > kRoughly * low; ++halving) {
    const double step = (low + high) / 2;
    ((shares.array() / (1 - step * shares.array())).sum() < 0 ? low : high) = step;
  }
  return low;
}

// A polytope that contains a line is unbounded, unless it is empty.
void require_pointed(const Halfspaces& h, Run& run) {
  if (h.a.rows() == 0) throw_polytope("unbounded: no inequality constrains it");
  const MatrixView view(h.a);
  const Rows rows(view);
  const Span span = first_span(rows, run.context);
  if (span.dependent.empty()) return;
  interior_point({h.a(Eigen::all, span.columns), h.b, {}}, run);
  throw_polytope("unbounded: it contains a line");
}

}  // namespace

Center analytic_center(const Halfspaces& h, Run& run) {
  constexpr double kCentred = 0.4;  // Below 1/2, with room for rounding.
  // A step is a ray if it nears no side beyond rounding. Slacks that grow this much show one too.
  constexpr double kRay = 1e-15, kRanAway = 1e8;
  require_pointed(h, run);
  VectorXd x = interior_point(h, run), slacks = h.slacks(x);
  const VectorXd first_slacks = slacks;
  NormalEquations normal(h.a, run.context);
  bool runs_away = false;
  for (int step = 0; step < kMostSteps && slacks.minCoeff() > 0 && slacks.allFinite(); ++step) {
    const VectorXd scale = slacks.cwiseInverse();
    if (!normal.factor(scale, run.context)) break;
    run.monitor.count_queries();
    const VectorXd dx = -normal.solve(h.a.transpose() * scale),
                   shares = scale.cwiseProduct(h.a * dx);
    if (shares.norm() < kCentred) return {x, normal.basis()};
    runs_away = shares.maxCoeff() <= -kRay * shares.minCoeff();
    if (runs_away) break;
    x += best_step(shares) * dx;
    slacks = h.slacks(x);
  }
  if (runs_away || !(slacks.array() < kRanAway * first_slacks.array()).all()) {
    throw_polytope("unbounded: it contains a ray");
  }
  throw_polytope("flat: it is thinner than the rounding of its coordinates");
}

}  // namespace john::detail
