#include "polytope/constraint_rounds.hpp"

#include "certify/leaders.hpp"
#include "polytope/zhang_gao.hpp"
#include "steps/bordered.hpp"

namespace john::detail {

bool measure(const Halfspaces& h, InnerEllipsoid& c, Context& context) {
  const MatrixView view(h.a);
  const Rows rows(view);
  c.slacks = h.slacks(c.center, context);
  const VectorXd reach =
      vec(rows.score(rows.all(), c.basis.factor(), context), rows.count()).cwiseSqrt();
  c.crowding = reach.cwiseQuotient(c.slacks);
  c.radius = 1 / c.crowding.maxCoeff();
  return c.slacks.minCoeff() > 0;
}

namespace {

// The working rows in the coordinates w, with x = center + radius T^T w, scaled to B w <= 1. A box
// can keep them bounded. It takes no part in the certificate.
Panels local_rows(const Halfspaces& h, const InnerEllipsoid& c, const Buffer<Index>& working,
                  bool boxed, Context& context) {
  const Index k = length(working), d = h.a.cols();
  const MatrixView view(h.a);
  const Panels mapped = Rows(view).transform(listed(working), c.basis.factor(), true, context);
  const Index box = boxed && k < h.a.rows() ? 2 * d : 0;
  Panels rows = Panels::filled(k + box, d, 0);
  for (Index j = 0; j < d; ++j) {
    for (Index i = 0; i < k; ++i) rows(i, j) = mapped(i, j) * (c.radius / c.slacks[working[i]]);
  }
  for (Index i = 0; i < box; ++i)
    rows(k + i, i / 2) = (i % 2 == 0 ? 1 : -1) / (4 * std::sqrt(real(d)) + 8);
  return rows;
}

// The heaviest rows, and those others that the ellipsoid comes within `margin` of touching.
SparseWeights next_working(const SparseWeights& design, const InnerEllipsoid& c, double margin,
                           Index wanted) {
  constexpr Index kFewRows = 60;  // Leaving some of them out saves less than it risks.
  const Index n = c.crowding.size();
  SparseWeights kept{choose({design.rows, design.weights}, 2 * wanted, kInfinity), {}};
  for (const Index row : kept.rows) {
    kept.weights.push_back(
        design.weights[std::lower_bound(design.rows.begin(), design.rows.end(), row) -
                       design.rows.begin()]);
  }
  const Scored others = Scored::filtered(n, [&](Index i, Index& row, double& score) {
    row = i;
    score = -1 / c.crowding[i];  // Positive where the centre is outside.
    return -score * (1 - margin) < c.working_radius &&
           !std::binary_search(kept.rows.begin(), kept.rows.end(), i);
  });
  kept = kept.joined(choose(others, wanted, -c.working_radius));
  return n <= kFewRows || 20 * kept.size() > 19 * n ? kept.joined(first_rows(n)) : kept;
}

// The sides that nearly touch a balanced ellipsoid, or still carry a fair weight, with their
// weights.
SparseWeights first_working(const InnerEllipsoid& c, Index wanted) {
  constexpr double kMargin = 0.12, kShareOfLargest = 0.02;
  SparseWeights close = c.design;
  const double heavy = kShareOfLargest * vec(close.weights).maxCoeff();
  for (Index i = 0; i < close.size(); ++i) {
    if (c.crowding[i] < 1 - kMargin && close.weights[i] < heavy) close.weights[i] = 0;
  }
  return next_working(close.support(), c, kMargin, wanted);
}

// The result without the box, and without the weights that are far below their margins, which
// belong to rows that do not touch. Fewer of those go if that is what keeps the gap within
// `enough`.
std::optional<Inscription> pruned(const Inscription& solved, const Panels& rows, Index working,
                                  double enough, Run& run) {
  constexpr double kRegular = 1e-8;  // Without them, the shape keeps half its digits.
  std::optional<Inscription> best;
  for (const double negligible : {1e-4, 1e-7, 1e-10}) {
    Inscription at{solved.center, solved.weights, {}, {}, {}, {}};
    for (Index i = 0; i < rows.rows(); ++i) {
      const double margin = 1 - solved.reach[i] / solved.slacks[i];
      if (i >= working || solved.weights[i] * std::pow(solved.reach[i], 2) < negligible * margin)
        at.weights[i] = 0;
    }
    const bool sound =
        at.evaluate(rows, run) && at.factor.independence() > kRegular && at.ceiling() < kInfinity;
    if (sound && (!best || at.gap() <= enough)) best = std::move(at);
    if (solved.gap() > enough || (best && best->gap() <= enough)) break;
  }
  return best;
}

// The candidate that a round's result stands for. Its centre may be outside rows that were left
// out.
InnerEllipsoid conclude(const Halfspaces& h, const InnerEllipsoid& from,
                        const SparseWeights& working, const Panels& rows, const Inscription& solved,
                        double eps, Run& run) {
  const Index k = working.size();
  const std::optional<Inscription> sound = pruned(solved, rows, k, eps / 2, run);
  const Inscription& at = sound ? *sound : solved;

  InnerEllipsoid c;
  c.center =
      from.center +
      from.radius * vec(transposed_times(from.basis.factor(), to_padded(at.center)), h.a.cols());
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
  const double fitting =
      std::min(c.working_radius, 1 / (outside.maxCoeff() * (1 + 2 * c.basis.error())));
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

InnerEllipsoid refine(const Halfspaces& h, InnerEllipsoid best, double eps, Run& run) {
  constexpr int kMostRounds = 200;  // A guard against rows that come and go in a cycle.
  // Pruning the negligible weights costs some accuracy, so each try at eps goes further beyond it.
  constexpr int kMostTries = 4;
  constexpr double kBeyondEps = 50;
  // While rows are missing, a round goes somewhat beyond the last, until it is near the end.
  constexpr double kFirstGoal = 1e-2, kBeyondLast = 30, kNearEnd = 1e-3;
  // A round starts inside its bounds by about as much as it has to go.
  constexpr double kLeastInset = 1e-6, kMostInset = 0.2;
  // Sides within a few times the error of touching may yet touch.
  constexpr double kErrorsAway = 3, kLeastMargin = 0.02, kMostMargin = 0.5;
  // The working set doubles after so many rounds that gain nothing for want of rows.
  constexpr int kSetbacks = 4;
  const Index n = h.count(), d = h.a.cols();
  Index wanted = 100 + 4 * d + symmetric_dimension(d) / 2;
  InnerEllipsoid current = best;
  current.eps = std::pow(current.radius, -2) - 1;
  SparseWeights working = first_working(current, wanted);
  bool is_final = working.size() == n, boxed = working.size() >= wanted;
  double rough_goal = kFirstGoal;

  for (int round = 0, tries = 0, setbacks = 0; round < kMostRounds && tries < kMostTries; ++round) {
    if (best.eps <= eps || run.monitor.limit()) break;
    run.monitor.enter("primal-dual");
    run.context.require(hessian_bytes(working.size() + 2 * d, d), "the Newton system");
    const Panels rows = local_rows(h, current, working.rows, boxed, run.context);
    VectorXd weights = VectorXd::Zero(rows.rows());
    weights.head(working.size()) = vec(working.weights);
    const double inset = std::clamp(current.eps, kLeastInset, kMostInset);
    const double final_goal = eps / std::pow(kBeyondEps, 1 + tries);
    const auto solved = zhang_gao(rows, weights, inset,
                                  is_final ? final_goal : std::max(rough_goal, final_goal), run);
    if (!solved || solved->gap() == kInfinity) {
      if (working.size() == n || (boxed && wanted == n)) break;
      if (std::exchange(boxed, true)) wanted = std::min(2 * wanted, n);
      working = next_working(working.support(), current, kMostMargin, wanted);
      continue;
    }

    run.monitor.enter("certify");
    InnerEllipsoid next = conclude(h, current, working, rows, *solved, eps, run);
    // Near copies of a few sides, as from a hull's rounded vertices, can fill the working set.
    if (!next.complete && !(next.eps < best.eps) && ++setbacks % kSetbacks == 0)
      wanted = std::min(2 * wanted, n);
    working = next_working(next.design, next,
                           std::clamp(kErrorsAway * next.eps, kLeastMargin, kMostMargin), wanted);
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
