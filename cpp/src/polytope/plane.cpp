// The dependent coordinates are a basis of the equalities, and `combination` is its tableau.
#include "polytope/plane.hpp"

#include "input/rows.hpp"
#include "lp/tableau.hpp"
#include "polytope/defect.hpp"
#include "problem/sparse_weights.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

Buffer<Index> tight_rows(const System& system, const Buffer<char>& is_tight) {
  Buffer<Index> rows;
  for (Index row = 0; row < system.matrix_rows(); ++row) {
    if (is_tight[row] != 0) rows.push_back(row);
  }
  return rows;
}

class Equalities {
 public:
  // `room` is by coordinate, or empty for about the same after equilibration.
  Equalities(const System& system, const Buffer<char>& is_tight, const Buffer<double>& room,
             Context& context)
      : system_(system),
        context_(context),
        rows_(tight_rows(system, is_tight)),
        form_(system.standard_form(rows_, context)),
        tableau_(form_, context),
        weights_(form_.variables(), 0.0) {
    for (Index col = 0; col < system.cols(); ++col) {
      if (is_tight[system.matrix_rows() + col] != 0) continue;
      weights_[variable(col)] =
          room.empty() ? 1 : std::min(room[col] / form_.unit(variable(col)), kMostRoom);
    }
    tableau_.choose_basis(weights_);
  }

  // Without an origin.
  Plane plane() {
    const Index d = system_.cols();
    Plane plane{first_rows(d), {}, {}};
    const auto is_free = [&](Index col) {
      return weights_[variable(col)] > 0 && !tableau_.is_basic(variable(col));
    };
    const Index rank = std::stable_partition(plane.order.begin(), plane.order.end(), is_free) -
                       plane.order.begin();
    context_.require(24 * real(d - rank) * real(rank + 1), "the plane of the equalities");
    Buffer<Index> place(d);
    for (Index k = 0; k < d; ++k) place[plane.order[k]] = k;
    plane.combination.setZero(d - rank, rank);
    for (Index k = 0; k < rank; ++k) {
      const Index free = variable(plane.order[k]);
      for (const Rate& rate : tableau_.column(free)) {
        if (rate.variable < form_.rows()) continue;
        plane.combination(place[rate.variable - form_.rows()] - rank, k) =
            rate.value.high * (form_.unit(rate.variable) / form_.unit(free));
      }
    }
    if (plane.combination.allFinite()) return plane;
    throw InputError("the solutions of the equalities are out of range; rescale the columns");
  }

  // The solution of the stated equalities whose free coordinates are zero.
  PrecisePoint solution() {
    constexpr double kRoundings = 4;
    Buffer<DoubleDouble> values(form_.variables(), 0);
    for (Index k = 0; k < form_.variables(); ++k) {
      const Index row = k < form_.rows() ? rows_[k] : system_.matrix_rows() + k - form_.rows();
      if (weights_[k] == 0) values[k] = system_.bound(2 * row) / form_.unit(k);
    }
    tableau_.solve_for_basics(values);
    const Buffer<double> sensitivities = tableau_.sensitivities(values);
    PrecisePoint x(system_.cols());
    for (Index col = 0; col < length(x); ++col) {
      const double unit = form_.unit(variable(col));
      x[col] = values[variable(col)].scaled(unit);
      // The rounding of the data must not open a sliver beside a bound.
      const Index row = system_.matrix_rows() + col;
      for (const double bound : {0.0, system_.bound(2 * row), system_.bound(2 * row + 1)}) {
        const double noise = kRoundings * kRoundoff * sensitivities[variable(col)] * unit;
        if (std::isfinite(bound) && (x[col] - bound).size() <= noise) x[col] = bound;
      }
    }
    for (const Index row : rows_) {
      const double miss = (system_.value(row, x) - system_.bound(2 * row)).size();
      if (!(miss <= cancellation_tolerance(length(x)) * system_.magnitude(row, x)))
        throw Defect(Defect::Kind::empty);
    }
    return x;
  }

 private:
  Index variable(Index col) const { return form_.rows() + col; }

  const System& system_;
  Context& context_;
  Buffer<Index> rows_;
  StandardForm form_;
  Tableau tableau_;
  Buffer<double> weights_;  // Zero for the variables that are fixed.
};

}  // namespace

Plane solve_equalities(const System& system, Context& context) {
  const Buffer<char> stated = system.equalities();
  if (std::find(stated.begin(), stated.end(), 1) == stated.end())
    return {first_rows(system.cols()), RowMatrix(0, system.cols()), {}};
  Buffer<double> widths;
  for (Index row = system.matrix_rows(); row < system.rows(); ++row)
    widths.push_back(system.bound(2 * row) - system.bound(2 * row + 1));
  Equalities equalities(system, stated, widths, context);
  PrecisePoint origin = equalities.solution();
  Plane plane = equalities.plane();
  plane.origin = std::move(origin);
  return plane;
}

Plane plane_through(const System& system, const Buffer<char>& is_tight, PrecisePoint point,
                    const Buffer<double>& room, Context& context) {
  Plane plane = Equalities(system, is_tight, room, context).plane();
  VectorXd rest(plane.rank());
  for (Index k = 0; k < plane.rank(); ++k) rest[k] = std::exchange(point[plane.order[k]].low, 0);
  for (Index k = plane.rank(); k < plane.dimension(); ++k) {
    DoubleDouble& x = point[plane.order[k]];
    x = x - plane.combination.row(k - plane.rank()).dot(rest);
  }
  plane.origin = std::move(point);
  return plane;
}

VectorXd exact_residuals(const RowMatrix& a, const VectorXd& x, const VectorXd& b,
                         Context& context) {
  if (a.size() == 0) return b;
  const MatrixView view(a);
  Buffer<double> found = padded_vector(b.size());
  vec(found, b.size()) = b;
  Rows(view).subtract_products(x.data(), found.data(), context);
  return vec(found, b.size());
}

VectorXd Plane::lift(const VectorXd& y, Context& context) const {
  if (origin.empty()) return y;
  VectorXd x(dimension());
  Buffer<DoubleDouble> moves(rank());
  for (Index k = 0; k < rank(); ++k) {
    x[order[k]] = origin[order[k]].high + y[k];
    moves[k] = x[order[k]] - origin[order[k]];
  }
  for (Index k = rank(); k < dimension(); ++k) {
    DoubleDouble sum = origin[order[k]];
    for (Index j = 0; j < rank(); ++j) {
      if (combination(k - rank(), j) != 0) sum = sum + moves[j] * combination(k - rank(), j);
    }
    x[order[k]] = sum.high;
    context.spend(4 * real(rank()));
  }
  return x;
}

VectorXd Plane::lift_direction(const VectorXd& y) const {
  VectorXd x(dimension());
  for (Index k = 0; k < x.size(); ++k)
    x[order[k]] = k < rank() ? y[k] : combination.row(k - rank()).dot(y);
  return x;
}

VectorXd Plane::coordinates(const std::vector<double>& x) const {
  VectorXd y(rank());
  for (Index k = 0; k < rank(); ++k)
    y[k] = x[order[k]] - (origin.empty() ? 0 : origin[order[k]].high);
  return y;
}

RestrictedRow::RestrictedRow(const Plane& plane)
    : plane_(plane), place_(plane.dimension()), entries_(plane.rank()), sizes_(plane.rank()) {
  for (Index k = 0; k < plane.dimension(); ++k) place_[plane.order[k]] = k;
}

Work RestrictedRow::read(const System& system, Index row) {
  const Index rank = plane_.rank();
  Index added = 1;
  entries_ = sizes_ = 0;
  system.for_entries(row, [&](Index col, double entry) {
    const Index at = place_[col];
    if (at < rank) {
      entries_[at] += entry;
      sizes_[at] += std::abs(entry);
      return;
    }
    const auto part = entry * plane_.combination.row(at - rank).transpose().array();
    entries_ += part;
    sizes_ += part.abs();
    ++added;
  });
  if (!plane_.origin.empty()) {
    constant_ = system.value(row, plane_.origin);
    magnitude_ = system.magnitude(row, plane_.origin);
  }
  return 3 * real(added * rank);
}

}  // namespace john::detail
