#include "polytope/interior.hpp"

#include "certify/span.hpp"
#include "polytope/defect.hpp"
#include "polytope/frame.hpp"
#include "steps/mehrotra.hpp"

namespace john::detail {
namespace {

// Lengths of the rows that depend on neither their scales nor the coordinates: a few steps toward
// Tyler's estimator.
VectorXd invariant_lengths(const RowMatrix& a, Context& context) {
  Frame frame(a, context);
  VectorXd lengths = VectorXd::Ones(a.rows());
  for (int step = 0; step < 3 && frame.factor(lengths.cwiseInverse()); ++step) {
    lengths = std::sqrt(real(a.rows())) * frame.reaches();
  }
  return lengths;
}

// The upper quartile of the distances from the origin to the sides.
double usual_size(VectorXd distances) {
  distances = distances.cwiseAbs();
  const auto quartile = distances.begin() + 3 * distances.size() / 4;
  std::nth_element(distances.begin(), quartile, distances.end());
  return *quartile;
}

// Whether the origin is all but on the boundary. Newton's first step from there looks like a ray.
bool is_at_corner(const VectorXd& distances) {
  constexpr double kNear = 1e-12;
  const double least = std::abs(distances.minCoeff());
  return least > 0 && least < kNear * distances.maxCoeff() && least < kNear * usual_size(distances);
}

// Maximises t with a_i x + t |a_i| <= b_i by Mehrotra's method, only until t is positive. If the
// maximum is not, it throws a Defect with the deepest point. A must have full rank.
VectorXd deepen(const Halfspaces& h, Run& run) {
  constexpr int kMostSteps = 200;  // Tens suffice.
  constexpr double kClearOfCorner = 1e-6;
  // Steps hold back, so that the normal equations stay regular until the sign of t is known.
  constexpr double kShare = 0.99, kMostShrink = 1e-3;
  // The dual bound on t counts once its residual is this small, and it is clear of the noise.
  constexpr double kFeasible = 1e-9, kClear = 16;
  // The steps then go on, until only the sides to blame keep a share of the multipliers.
  constexpr double kSharp = 1e-9, kBlamed = 1e-6;
  const Index n = h.count(), d = h.a.cols();
  // The last row caps t, for the sake of unbounded polytopes.
  const VectorXd unit = invariant_lengths(h.a, run.context).cwiseInverse();
  Halfspaces lp{RowMatrix::Ones(n + 1, d + 1), VectorXd(n + 1), {}};
  lp.a.topLeftCorner(n, d) = unit.asDiagonal() * h.a;
  lp.a.row(n).head(d).setZero();
  lp.b.head(n) = unit.cwiseProduct(h.b);
  const double depth = -lp.b.head(n).minCoeff();
  double spread =
      std::max(depth, is_at_corner(lp.b.head(n)) ? kClearOfCorner * usual_size(lp.b.head(n)) : 0);
  if (!(spread > 0)) spread = std::max(lp.b.head(n).mean(), 1.0);
  lp.b[n] = spread;

  const VectorXd objective = VectorXd::Unit(d + 1, d);
  VectorXd x = -2 * spread * objective, s = lp.slacks(x, run.context);
  VectorXd u = s.cwiseInverse() / s.cwiseInverse().sum();
  Frame frame(lp.a, run.context);
  double infeasibility = 1;
  bool is_empty = false;
  for (int step = 0; step < kMostSteps; ++step) {
    if (x[d] > 0 && h.holds(x.head(d), run.context)) return x.head(d);
    const double gap = u.dot(s), noise = u.dot(lp.noise(x));
    is_empty = x[d] + 2 * gap < -kClear * noise;
    const bool decided = infeasibility < kFeasible && gap < std::max(noise, -kSharp * x[d]);
    if (decided || !frame.factor(u.cwiseQuotient(s).cwiseSqrt())) break;
    const VectorXd drift = lp.slacks(x, run.context) - s;
    Buffer<double> move;
    const auto aim = [&](const auto& products, InteriorStep& to) {
      move = frame.solve((u.cwiseProduct(drift) - products).cwiseQuotient(s), objective);
      vec(to.dx) = drift - frame.along(move);
      vec(to.dz) = (products - u.cwiseProduct(vec(to.dx))).cwiseQuotient(s) - u;
    };
    const double mean = gap / real(n + 1);
    const InteriorStep to = mehrotra_step(s, u, {kShare, kShare, kMostShrink * mean, mean}, aim);
    x += to.primal * frame.lift(move);
    s += to.primal * vec(to.dx);
    u += to.dual * vec(to.dz);
    infeasibility *= 1 - to.dual;
    run.monitor.count_queries();
    run.monitor.show_life();
  }
  Buffer<Index> blamed;
  const double least = kBlamed * u.head(n).maxCoeff();
  for (Index i = 0; i < n; ++i) {
    if (u[i] >= least) blamed.push_back(h.sides[i]);
  }
  throw Defect(is_empty ? Defect::Kind::empty : Defect::Kind::flat, x.head(d), std::move(blamed));
}

}  // namespace

void require_full_rank(const Halfspaces& h, Context& context) {
  const MatrixView view(h.a);
  if (h.count() == 0 || !first_span(Rows(view), context).dependent.empty())
    throw Defect(Defect::Kind::unbounded);
}

VectorXd interior_point(const Halfspaces& h, const VectorXd& hint, Run& run) {
  if (h.count() <= h.a.cols()) throw Defect(Defect::Kind::unbounded);
  if (hint.size() == h.a.cols() && h.holds(hint, run.context)) return hint;
  const VectorXd origin = VectorXd::Zero(h.a.cols());
  const bool will_do =
      h.holds(origin, run.context) && !is_at_corner(h.b.cwiseQuotient(h.a.rowwise().norm()));
  return will_do ? origin : deepen(h, run);
}

}  // namespace john::detail
