#include "polytope/constraint_rounds.hpp"

#include "certify/leaders.hpp"
#include "polytope/zhang_gao.hpp"
#include "steps/bordered.hpp"

namespace john::detail {
namespace {

// Fills in the slacks, the crowding and the radius. Returns false if the centre is outside.
bool measure(const Halfspaces& h, InnerEllipsoid& c, Context& context) {
  const MatrixView view(h.a);
  const Rows rows(view);
  c.slacks = h.slacks(c.center);
  const VectorXd reach =
      vec(rows.score(rows.all(), c.basis.factor(), context), rows.count()).cwiseSqrt();
  // The factor that is stored is the inverse of T, scaled. It is rounded, as is any point mapped
  // in.
  c.crowding = (1 + 5 * c.basis.error()) * reach.cwiseQuotient(c.slacks);
  c.radius = 1 / c.crowding.maxCoeff();
  return c.slacks.minCoeff() > 0;
}

// With n rows and a decrement below 1/2, the polytope lies within 4 n times Dikin's ellipsoid.
InnerEllipsoid dikin_ellipsoid(const Halfspaces& h, Run& run) {
  Center center = analytic_center(h, run);
  InnerEllipsoid c{
      std::move(center.point), std::move(center.basis), uniform(first_rows(h.a.rows())), {}, {}};
  measure(h, c, run.context);
  c.ceiling = 4 * std::sqrt(real(h.a.rows()));  // T is sqrt(n) times Dikin's shape.
  c.eps = std::pow(c.ceiling / c.radius, 2) - 1;
  return c;
}

// The working rows in the coordinates w, with x = center + radius T^T w, scaled to B w <= 1. If
// some rows are left out, a box keeps the rest bounded. It takes no part in the certificate.
Panels local_rows(const Halfspaces& h, const InnerEllipsoid& c, const Buffer<Index>& working,
                  Context& context) {
  const Index k = length(working), d = h.a.cols();
  const MatrixView view(h.a);
  const Panels mapped = Rows(view).transform(listed(working), c.basis.factor(), true, context);
  const Index box = k < h.a.rows() ? 2 * d : 0;
  Panels rows = Panels::filled(k + box, d, 0);
  for (Index j = 0; j < d; ++j) {
    for (Index i = 0; i < k; ++i) rows(i, j) = mapped(i, j) * (c.radius / c.slacks[working[i]]);
  }
  for (Index i = 0; i < box; ++i)
    rows(k + i, i / 2) = (i % 2 == 0 ? 1 : -1) / (4 * std::sqrt(real(d)) + 8);
  return rows;
}

// The heaviest rows, and those of the others that leave the ellipsoid least room.
SparseWeights next_working(const SparseWeights& design, const InnerEllipsoid& c, Index wanted) {
  const Index n = c.crowding.size();
  if (n <= 2 * wanted) return design.joined(first_rows(n));
  SparseWeights kept{choose({design.rows, design.weights}, 2 * wanted, kInfinity), {}};
  for (const Index row : kept.rows) {
    kept.weights.push_back(
        design.weights[std::lower_bound(design.rows.begin(), design.rows.end(), row) -
                       design.rows.begin()]);
  }
  const Scored others = Scored::filtered(n, [&](Index i, Index& row, double& score) {
    row = i;
    score = -1 / c.crowding[i];  // Positive where the centre is outside.
    return !std::binary_search(kept.rows.begin(), kept.rows.end(), i);
  });
  return kept.joined(choose(others, wanted, -c.working_radius));
}

// The candidate that a round's result stands for. Its centre may be outside rows that were left
// out.
InnerEllipsoid conclude(const Halfspaces& h, const InnerEllipsoid& from,
                        const SparseWeights& working, const Panels& rows, const Inscription& solved,
                        Run& run) {
  // Weights far below their margins belong to rows that do not touch.
  constexpr double kNegligible = 1e-4;
  constexpr double kRegular = 1e-8;  // Without them, the shape keeps half its digits.
  const Index k = working.size();
  Inscription pruned = solved;
  for (Index i = 0; i < rows.rows(); ++i) {
    const double margin = 1 - solved.reach[i] / solved.slacks[i];
    if (i >= k || solved.weights[i] * std::pow(solved.reach[i], 2) < kNegligible * margin)
      pruned.weights[i] = 0;
  }
  const bool sound = pruned.evaluate(rows, run) && pruned.factor.independence() > kRegular &&
                     pruned.ceiling() < kInfinity;
  const Inscription& at = sound ? pruned : solved;

  InnerEllipsoid c;
  c.center = from.center + from.radius * ((*Dense(from.basis.factor())).transpose() * at.center);
  c.basis = from.basis.after(at.factor, run.context);
  c.design = {working.rows, Buffer<double>(k)};
  vec(c.design.weights) = at.weights.head(k).cwiseProduct(at.reach.head(k).cwiseAbs2());
  c.design = c.design.support();
  c.working_radius = from.radius * at.fitting();
  if (!measure(h, c, run.context)) return c;

  const Basis local(at.factor.inverse_root(run.context), run.context);
  const double rounding = 1 + 4 * local.error() + 2 * real(c.design.size() + 8) * kRoundoff;
  c.ceiling = sound || k == rows.rows() ? from.radius * at.ceiling() * rounding : kInfinity;
  VectorXd outside = c.crowding;
  for (const Index row : working.rows) outside[row] = 0;
  const double fitting = std::min(c.working_radius, 1 / outside.maxCoeff());
  c.complete = c.working_radius / fitting - 1 <= 2 * std::max(at.gap(), 0.0) + 8 * c.basis.error();
  c.eps = std::max(std::pow(c.ceiling / fitting, 2) - 1, 0.0);
  return c;
}

// Moves a centre that is outside back toward one that is inside, to well within the polytope.
void retreat(const Halfspaces& h, const InnerEllipsoid& inside, InnerEllipsoid& c,
             Context& context) {
  const double share = 0.5 / (1 - c.slacks.cwiseQuotient(inside.slacks).minCoeff());
  c.center = inside.center + share * (c.center - inside.center);
  if (!measure(h, c, context)) c = inside;
}

}  // namespace

InnerEllipsoid inscribe_in_rounds(const Halfspaces& h, const Options& options, Run& run) {
  constexpr int kMostRounds = 200;  // A guard against rows that come and go in a cycle.
  // Pruning the negligible weights costs some accuracy, so each try at eps goes further beyond it.
  constexpr int kMostTries = 4;
  constexpr double kBeyondEps = 50;
  // While rows are missing, a round goes somewhat beyond the last, until it is near the end.
  constexpr double kFirstGoal = 1e-2, kBeyondLast = 30, kNearEnd = 1e-3;
  // A round starts inside its bounds by about as much as it has to go.
  constexpr double kLeastInset = 1e-6, kMostInset = 0.2;
  const Index n = h.a.rows(), d = h.a.cols();
  const Index wanted = 100 + 4 * d + symmetric_dimension(d) / 2;
  InnerEllipsoid best = dikin_ellipsoid(h, run), current = best;
  run.monitor.certified(best.eps);
  SparseWeights working = next_working({}, best, wanted);
  bool is_final = working.size() == n;
  double rough_goal = kFirstGoal;

  for (int round = 0, tries = 0; round < kMostRounds && tries < kMostTries; ++round) {
    if (best.eps <= options.eps || run.monitor.limit()) break;
    run.monitor.enter("primal-dual");
    run.context.require(hessian_bytes(working.size() + 2 * d, d), "the Newton system");
    const Panels rows = local_rows(h, current, working.rows, run.context);
    VectorXd weights = VectorXd::Constant(rows.rows(), round == 0 ? 1 : 0);
    weights.head(working.size()) += vec(working.weights);
    const double inset = std::clamp(current.eps, kLeastInset, kMostInset);
    const double final_goal = options.eps / std::pow(kBeyondEps, 1 + tries);
    const auto solved = zhang_gao(rows, weights, inset,
                                  is_final ? final_goal : std::max(rough_goal, final_goal), run);
    if (!solved) break;

    run.monitor.enter("certify");
    InnerEllipsoid next = conclude(h, current, working, rows, *solved, run);
    working = next_working(next.design, next, wanted);
    const bool complete = next.complete;
    if (next.slacks.minCoeff() <= 0) retreat(h, current, next, run.context);
    tries += complete && is_final ? 1 : 0;
    is_final = is_final || complete || next.eps < kNearEnd;
    rough_goal = std::min(rough_goal, next.eps / kBeyondLast);
    if (next.eps < best.eps) best = next;
    run.monitor.certified(best.eps);
    current = std::move(next);
  }
  return best;
}

}  // namespace john::detail
