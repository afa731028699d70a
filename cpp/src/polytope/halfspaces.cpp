#include "polytope/halfspaces.hpp"

#include "certify/span.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// Data that was computed, or printed, agrees with itself only to some hundred roundings.
double consistency(Index cols) { return 64 * real(cols + 4) * kRoundoff; }

// A slack that is wrong by this many times its noise shows a contradiction rather than rounding.
double contradiction(Index cols) { return 16 * real(cols + 4); }

// The listed sides, where row i's upper bound is 2 i and its lower one 2 i + 1.
Halfspaces take_sides(const Panels& rows, const Buffer<Index>& sides,
                      const std::vector<double>& lower, const std::vector<double>& upper) {
  Halfspaces h{RowMatrix(length(sides), rows.cols()), VectorXd(length(sides)), sides};
  for (Index k = 0; k < length(sides); ++k) {
    const Index i = h.source[k] = sides[k] / 2;
    for (Index j = 0; j < rows.cols(); ++j) h.a(k, j) = rows(i, j);
    const double size = h.a.row(k).lpNorm<Eigen::Infinity>();
    const double unit = size > 0 ? std::ldexp(1.0, -std::max(std::ilogb(size), -1000)) : 1;
    const bool is_upper = sides[k] % 2 == 0;
    h.a.row(k) *= is_upper ? unit : -unit;
    h.b[k] = is_upper ? upper[i] * unit : -lower[i] * unit;
    if (!std::isfinite(h.b[k]))
      throw InputError("the bound of row " + std::to_string(i) + " is out of range");
  }
  return h;
}

Plane solve_equalities(const Halfspaces& e, Context& context) {
  const Index d = e.a.cols();
  Plane plane{first_rows(d), RowMatrix(0, d), VectorXd()};
  if (e.a.rows() == 0) return plane;
  const MatrixView view(e.a);
  const Span span = find_span(Rows(view), first_rows(view.rows()), context);
  // The independent columns are solved for, and the others stay free.
  const Index fixed = span.rank();
  plane.order = span.order();
  std::rotate(plane.order.begin(), plane.order.begin() + fixed, plane.order.end());
  plane.combination.resize(fixed, d - fixed);
  for (Index k = 0; k < fixed; ++k) {
    for (Index j = 0; j < d - fixed; ++j) plane.combination(k, j) = -span.combination(j, k);
  }
  // Least squares, refined: the basis inverts the normal equations.
  const Eigen::MatrixXd t = *Dense(span.basis.factor());
  const VectorXd origin = VectorXd::Zero(d - fixed);
  plane.offset = VectorXd::Zero(fixed);
  for (int sweep = 0; sweep < 4; ++sweep) {
    const VectorXd all = e.a.transpose() * e.slacks(plane.lift(origin)) / real(e.a.rows());
    VectorXd gradient(fixed);
    for (Index k = 0; k < fixed; ++k) gradient[k] = all[span.column(k)];
    plane.offset += t.transpose() * (t * gradient);
  }
  const VectorXd x = plane.lift(origin);
  Index worst = 0;
  if (e.slacks(x).cwiseAbs().maxCoeff(&worst) > contradiction(d) * e.noise(x).maxCoeff()) {
    throw_polytope("empty: its equalities contradict each other, most of all at row " +
                   std::to_string(e.source[worst]));
  }
  return plane;
}

Halfspaces restrict_to(const Plane& plane, const Halfspaces& h) {
  const Index d = h.a.cols(), rank = plane.rank();
  const VectorXd x = plane.lift(VectorXd::Zero(rank)), slacks = h.slacks(x), noise = h.noise(x);
  Halfspaces kept{RowMatrix(h.a.rows(), rank), VectorXd(h.a.rows()), {}};
  VectorXd size(rank);
  for (Index i = 0; i < h.a.rows(); ++i) {
    auto row = kept.a.row(length(kept.source));
    for (Index j = 0; j < rank; ++j) row[j] = h.a(i, plane.order[j]);
    size = row.cwiseAbs();
    for (Index k = 0; k < d - rank; ++k) {
      row += h.a(i, plane.order[rank + k]) * plane.combination.row(k);
      size += (h.a(i, plane.order[rank + k]) * plane.combination.row(k)).cwiseAbs();
    }
    if ((row.transpose().array().abs() > consistency(d) * size.array()).any()) {
      kept.b[length(kept.source)] = slacks[i];
      kept.source.push_back(h.source[i]);
    } else if (slacks[i] < (rank < d ? -contradiction(d) * noise[i] : 0)) {
      throw_polytope("empty: nothing can satisfy row " + std::to_string(h.source[i]));
    }
  }
  kept.a.conservativeResize(length(kept.source), rank);
  kept.b.conservativeResize(length(kept.source));
  return kept;
}

}  // namespace

VectorXd Halfspaces::slacks(const VectorXd& x) const {
  VectorXd found(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    double high = b[i], low = 0;
    for (Index j = 0; j < a.cols(); ++j) {
      const double product = a(i, j) * x[j];
      add_compensated(-product, high, low);
      low -= std::fma(a(i, j), x[j], -product);
    }
    found[i] = high + low;
  }
  return found;
}

VectorXd Halfspaces::noise(const VectorXd& x) const {
  return 4 * kRoundoff * (b.cwiseAbs() + a.cwiseAbs().lazyProduct(x.cwiseAbs()));
}

VectorXd Plane::lift(const VectorXd& free) const {
  VectorXd x(length(order));
  for (Index k = 0; k < x.size(); ++k) {
    x[order[k]] = k < rank() ? free[k] : offset[k - rank()] + combination.row(k - rank()).dot(free);
  }
  return x;
}

Polytope read_polytope(const Rows& rows, const std::vector<double>& lower,
                       const std::vector<double>& upper, Context& context) {
  constexpr double kOpen = 1e300;  // The largest doubles stand in for infinity in many programs.
  Buffer<Index> inequalities, equalities;
  for (Index i = 0; i < rows.count(); ++i) {
    if (lower[i] == upper[i]) {
      equalities.push_back(2 * i);
      continue;
    }
    if (upper[i] < kOpen) inequalities.push_back(2 * i);
    if (lower[i] > -kOpen) inequalities.push_back(2 * i + 1);
  }
  context.require(8 * real(rows.count() + 3 * length(inequalities)) * real(rows.cols() + 8),
                  "the polytope");
  rows.require_finite(0, rows.count(), context);
  const Panels entries = rows.gather(rows.all(), context);
  Polytope polytope{take_sides(entries, inequalities, lower, upper),
                    solve_equalities(take_sides(entries, equalities, lower, upper), context),
                    {}};
  polytope.reduced = restrict_to(polytope.plane, polytope.original);
  return polytope;
}

}  // namespace john::detail
