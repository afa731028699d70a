#include "polytope/interior.hpp"

#include "certify/span.hpp"
#include "polytope/frame.hpp"
#include "steps/mehrotra.hpp"

namespace john::detail {
namespace {

struct Verdict {
  enum class Kind { inside, empty, flat };

  Kind kind;
  VectorXd point;
  // Without a point: each side's share in the proof of that.
  VectorXd blame = {};
};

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

// Maximises t with a_i x + t |a_i| <= b_i by Mehrotra's method, only until t is positive. If the
// maximum is negative the polytope is empty, and if it is zero, flat. A must have full rank.
Verdict deepen(const Halfspaces& h, Run& run) {
  constexpr int kMostSteps = 200;  // Tens suffice.
  // Steps hold back, so that the normal equations stay regular until the sign of t is known.
  constexpr double kShare = 0.99, kMostShrink = 1e-3;
  // The dual bound on t counts once its residual is this small, and it is clear of the noise.
  constexpr double kFeasible = 1e-9, kClear = 16;
  const Index n = h.count(), d = h.a.cols();
  if (h.holds(VectorXd::Zero(d), run.context)) return {Verdict::Kind::inside, VectorXd::Zero(d)};

  // The last row caps t, for the sake of unbounded polytopes.
  const VectorXd unit = invariant_lengths(h.a, run.context).cwiseInverse();
  Halfspaces lp{RowMatrix::Ones(n + 1, d + 1), VectorXd(n + 1), {}};
  lp.a.topLeftCorner(n, d) = unit.asDiagonal() * h.a;
  lp.a.row(n).head(d).setZero();
  lp.b.head(n) = unit.cwiseProduct(h.b);
  const double depth = -lp.b.head(n).minCoeff();
  const double spread = depth > 0 ? depth : std::max(lp.b.head(n).mean(), 1.0);
  lp.b[n] = spread;

  const VectorXd objective = VectorXd::Unit(d + 1, d);
  VectorXd x = -2 * spread * objective, s = lp.slacks(x, run.context);
  VectorXd u = s.cwiseInverse() / s.cwiseInverse().sum();
  Frame frame(lp.a, run.context);
  double infeasibility = 1, gap = 0, noise = 0;
  for (int step = 0; step < kMostSteps; ++step) {
    if (x[d] > 0 && h.holds(x.head(d), run.context)) return {Verdict::Kind::inside, x.head(d)};
    gap = u.dot(s);
    noise = u.dot(lp.noise(x));
    const bool decided =
        infeasibility < kFeasible && (x[d] + 2 * gap < -kClear * noise || gap < noise);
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
  const bool is_empty = x[d] + 2 * gap < -kClear * noise;
  return {is_empty ? Verdict::Kind::empty : Verdict::Kind::flat, {}, u.head(n)};
}

Span column_span(const Halfspaces& h, Context& context) {
  const MatrixView view(h.a);
  return first_span(Rows(view), context);
}

// Dependent columns add nothing to what A x can be.
Verdict judge(const Halfspaces& h, const Span& span, Run& run) {
  if (span.dependent.empty()) return deepen(h, run);
  Halfspaces narrow{RowMatrix(h.count(), span.rank()), h.b, {}};
  for (Index j = 0; j < span.rank(); ++j) narrow.a.col(j) = h.a.col(span.columns[j]);
  return deepen(narrow, run);
}

// The sides, most to blame first.
Buffer<Index> by_blame(const VectorXd& blame) {
  Buffer<Index> order = first_rows(blame.size());
  std::stable_sort(order.begin(), order.end(),
                   [&](Index i, Index j) { return blame[i] > blame[j]; });
  return order;
}

// A few sides that leave no point: the fewest of the most blamed that do, by doubling, and then
// without any that the others can spare.
Buffer<Index> conflict(const Halfspaces& h, const VectorXd& blame, Run& run) {
  constexpr Index kMostSifted = 32;
  const auto is_empty = [&](const Buffer<Index>& places) {
    const Halfspaces some = h.select(places);
    return judge(some, column_span(some, run.context), run).kind == Verdict::Kind::empty;
  };
  const Buffer<Index> order = by_blame(blame);
  Buffer<Index> places;
  for (Index count = 2; length(places) < h.count(); count *= 2) {
    places.assign(order.begin(), order.begin() + std::min(count, h.count()));
    if (length(places) < h.count() && is_empty(places)) break;
  }
  for (Index k = length(places) - 1; k >= 0 && length(places) > 2 && length(places) <= kMostSifted;
       --k) {
    Buffer<Index> fewer = places;
    fewer.erase(fewer.begin() + k);
    if (is_empty(fewer)) places = std::move(fewer);
  }
  return places;
}

// The sides that hold with equality keep their share of the blame, and the others lose it.
Buffer<Index> tight_places(const VectorXd& blame) {
  constexpr double kKept = 1e-4;
  Buffer<Index> places = by_blame(blame);
  const double least = kKept * blame[places[0]];
  while (blame[places.back()] < least) places.pop_back();
  return places;
}

}  // namespace

VectorXd interior_point(const Halfspaces& h, const VectorXd& hint, Run& run) {
  const Index d = h.a.cols();
  if (h.count() == 0) throw Defect(Defect::Kind::line, {}, VectorXd::Unit(d, 0));
  const Span span = column_span(h, run.context);
  const bool has_hint = hint.size() == d && h.holds(hint, run.context);
  const Verdict verdict = has_hint ? Verdict{Verdict::Kind::inside, hint} : judge(h, span, run);
  if (verdict.kind != Verdict::Kind::inside) {
    const bool is_empty = verdict.kind == Verdict::Kind::empty;
    Buffer<Index> sides = is_empty ? conflict(h, verdict.blame, run) : tight_places(verdict.blame);
    for (Index& side : sides) side = h.sides[side];
    throw Defect(is_empty ? Defect::Kind::empty : Defect::Kind::flat, std::move(sides));
  }
  if (span.dependent.empty()) return verdict.point;
  throw Defect(Defect::Kind::line, {}, vec(span.null_vector()));
}

}  // namespace john::detail
