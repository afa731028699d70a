// From a polytope's constraints to the public results.
#include "polytope/general.hpp"

#include "polytope/inscribed.hpp"
#include "polytope/snug.hpp"

namespace john::detail {
namespace {

[[noreturn]] void explain(const Defect& defect, const System& system, const Plane& plane) {
  Buffer<Index> rows = defect.sides;
  for (Index& row : rows) row /= 2;
  const std::string given = plane.rank() < plane.dimension() ? ", given the equalities" : "";
  switch (defect.kind) {
    case Defect::Kind::empty:
      throw_polytope("empty: nothing can satisfy " + system.names(rows) + given);
    case Defect::Kind::flat:
      throw_polytope("flat: no room is left by " + system.names(rows) + given +
                     "; give an equality as lower = upper");
    case Defect::Kind::line:
    case Defect::Kind::ray:
      throw_polytope(std::string("unbounded: it contains a ") +
                     (defect.kind == Defect::Kind::line ? "line" : "ray") + " in the direction (" +
                     describe_direction(plane.lift_direction(defect.direction)) + ")");
    case Defect::Kind::thin:
      break;
  }
  throw_polytope("flat: it is thinner than the rounding of its coordinates");
}

// One run on one polytope.
class Inscriber {
 public:
  Inscriber(const Constraints& constraints, const PolytopeOptions& options)
      : options_(options), run_(options), kept_(run_.context), system_(constraints, run_.context) {
    if (!(options.tolerance >= 0 && options.tolerance < kInfinity)) {
      throw InputError("the tolerance must be finite and not negative");
    }
    try {
      run_.monitor.show_life();
      start_in_time(run_, [&] { reduce(); });
      if (plane_.rank() > 0) best_ = inscribe_in_stages(sides_, hints(), options.eps, run_);
    } catch (const Defect& defect) {
      explain(defect, system_, plane_);
    }
    run_.monitor.enter("certify");
    fill_ellipsoid();
    fill_solution();
  }

  double clearance() const {
    if (plane_.rank() == 0) return kInfinity;
    return best_.slacks.cwiseQuotient(sides_.a.rowwise().norm()).minCoeff();
  }

  Rounding rounding(bool with_sides) && {
    const Index k = with_sides ? sides_.count() : 0, rank = plane_.rank();
    Rounding found{
        {}, std::vector<double>(k * rank), std::vector<double>(k), std::vector<Index>(k)};
    if (snug_ && k > 0) {
      const MatrixView view(sides_.a);
      const Panels rows = snug_->in_ball(Rows(view));
      const VectorXd slacks = sides_.slacks(best_.center, run_.context);
      for (Index i = 0; i < k; ++i) {
        auto row = VectorXd::Map(&found.a[i * rank], rank);
        for (Index j = 0; j < rank; ++j) row[j] = rows(i, rank - 1 - j);
        const double reach = row.stableNorm();
        row /= reach;
        found.b[i] = std::max(slacks[i] / reach, 1.0);
        found.rows[i] = sides_.sides[i] / 2;
      }
    }
    found.ellipsoid = std::move(fit_);
    return found;
  }

 private:
  void reduce() {
    plane_ = solve_equalities(system_, options_.tolerance, run_.context);
    all_ = restrict_to(plane_, system_, options_.tolerance, run_.context);
    sides_ = all_.select(presolve(all_, run_.context));
  }

  Hints hints() const {
    Hints found;
    if (length(options_.inside) == system_.cols()) {
      found.point.resize(plane_.rank());
      for (Index k = 0; k < plane_.rank(); ++k) found.point[k] = options_.inside[plane_.order[k]];
    }
    if (!options_.start) return found;
    const std::vector<double> weights =
        checked_design(*options_.start, system_.rows(), "start").to_weights(system_.rows()).dense();
    found.weights.resize(sides_.count());
    for (Index i = 0; i < sides_.count(); ++i) found.weights[i] = weights[sides_.sides[i] / 2];
    return found;
  }

  // The slack of every side at the centre as it is stored, less what restricting its row to the
  // plane can have hidden, if the ellipsoid spans `extent` in each coordinate.
  VectorXd sure_slacks(const VectorXd& center, const VectorXd& extent) {
    if (plane_.rank() == plane_.dimension()) return all_.slacks(center, run_.context);
    VectorXd slacks(all_.count());
    for (Index i = 0; i < all_.count(); ++i) {
      const Index row = all_.sides[i] / 2;
      const bool is_upper = all_.sides[i] % 2 == 0;
      double high = system_.scaled(row, is_upper ? system_.upper(row) : system_.lower(row));
      double low = 0, size = 0, roundings = 0;
      system_.for_entries(row, [&](Index col, double entry) {
        add_product(-entry, center[col], high, low);
        size += std::abs(entry) * extent[col];
        roundings += std::abs(entry) == 1 ? 1 : 2;
      });
      slacks[i] = (is_upper ? 1 : -1) * (high + low) - 2 * (roundings - 1) * kRoundoff * size;
      run_.context.spend(8 * roundings);
    }
    return slacks;
  }

  // The factor is upper triangular, and so lower with the free coordinates reversed.
  void fill_ellipsoid() {
    const Index d = plane_.dimension(), rank = plane_.rank();
    const VectorXd center = plane_.lift(best_.center, run_.context);
    fit_.center.assign(center.begin(), center.end());
    fit_.rank = rank;
    fit_.order.assign(plane_.order.begin(), plane_.order.end());
    std::reverse(fit_.order.begin(), fit_.order.begin() + rank);
    const RowMatrix combination = plane_.combination.rowwise().reverse();
    fit_.combination.assign(combination.data(), combination.data() + combination.size());

    VectorXd extent(d);
    const VectorXd free =
        best_.radius * vec(squared_norms(best_.basis.factor().transposed()), rank).cwiseSqrt();
    for (Index k = 0; k < d; ++k) {
      const Index col = plane_.order[k];
      extent[col] = k < rank ? free[k] : plane_.combination.row(k - rank).cwiseAbs().dot(free);
      if (k >= rank)
        fit_.thickness.push_back(64 * real(d + 4) * kRoundoff *
                                 (extent[col] + std::abs(center[col])));
    }
    if (rank == 0) return;
    const VectorXd scale = sure_slacks(center, extent).cwiseInverse();
    if (!(scale.array() >= 0 && scale.array() < kInfinity).all())
      explain({Defect::Kind::thin, {}}, system_, plane_);
    const MatrixView view(all_.a);
    const SnugFit& snug = snug_.emplace(Rows(view).scaled(scale.data()), best_.basis,
                                        spare_for(best_.basis, options_.eps), run_.context);
    fit_.factor = snug.reversed_factor();
    fit_.eps = std::max(std::pow(best_.ceiling / snug.radius(), 2) * (1 + 8 * kRoundoff) - 1, 0.0);
  }

  // The weights by the input's rows. M is that of the rows over their slacks, in the free
  // coordinates.
  void fill_solution() {
    Solution& s = fit_.solution;
    Context& context = run_.context;
    s.weights.size = system_.rows();
    for (Index k = 0; k < best_.design.size(); ++k) {
      const Index row = sides_.sides[best_.design.rows[k]] / 2;
      if (s.weights.support.empty() || s.weights.support.back() != row) {
        s.weights.support.push_back(row);
        s.weights.values.push_back(0);
      }
      s.weights.values.back() += best_.design.weights[k];
    }
    s.cols = s.rank = plane_.rank();
    if (s.rank > 0) {
      const MatrixView view(sides_.a);
      const VectorXd scale = best_.slacks.cwiseInverse();
      const Rows rows = Rows(view).scaled(scale.data());
      s.eps = best_.eps;
      s.information = information_of(rows, best_.design, context).row_major();
      const std::optional<Basis> basis = whiten(rows, best_.design, best_.basis, context);
      s.log_det = basis ? basis->log_det() : -kInfinity;
      s.passes = real(context.rows_read()) / real(rows.count());
    }
    if (s.eps > options_.eps) {
      // The rows outside the working set are measured in plain arithmetic.
      const double beyond_rounding = s.eps - 16 * best_.basis.error();
      s.status = run_.monitor.limit().value_or(shortfall(beyond_rounding, best_.basis));
    }
    run_.monitor.report(s);
  }

  const PolytopeOptions& options_;
  Run run_;
  Context::KeepThreads kept_;
  System system_;
  Plane plane_;
  // Every side within the plane, and those that the presolve leaves.
  Halfspaces all_;
  Halfspaces sides_;
  InnerEllipsoid best_;
  std::optional<SnugFit> snug_;
  Fit fit_;
};

}  // namespace

Inscribed inscribe(const Constraints& constraints, const PolytopeOptions& options, bool rounds) {
  Inscriber inscriber(constraints, options);
  const double clearance = inscriber.clearance();
  return {std::move(inscriber).rounding(rounds), clearance};
}

}  // namespace john::detail

john::Fit john::inscribed(const Constraints& constraints, const PolytopeOptions& options) {
  return detail::inscribe(constraints, options, false).rounding.ellipsoid;
}

john::Rounding john::round_polytope(const Constraints& constraints,
                                    const PolytopeOptions& options) {
  return detail::inscribe(constraints, options, true).rounding;
}
