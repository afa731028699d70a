// Two ways lead to a polytope's plane. The quick one takes the stated equalities, and holds if the
// dense methods then find an ellipsoid with room around its centre. The sure one asks linear
// programs. No polytope is called empty, flat or unbounded until the evidence has been checked.
#include "polytope/general.hpp"

#include "polytope/defect.hpp"
#include "polytope/feasibility.hpp"
#include "polytope/fitting.hpp"
#include "polytope/refusals.hpp"
#include "polytope/relative_interior.hpp"

namespace john::detail {
namespace {

// Solvers of linear programs keep to their bounds within 1e-7, which is this many times the default
// flat_tolerance.
constexpr double kAllowedConflict = 100;

// One run on one polytope.
class Inscriber {
 public:
  // `flat` is zero if the polytope must not be flat.
  Inscriber(const Constraints& constraints, const PolytopeOptions& options, double flat)
      : options_(options),
        flat_(flat),
        allowance_(std::max(options.tolerance, kAllowedConflict * flat)),
        run_(options),
        kept_(run_.context),
        system_(constraints, run_.context) {}

  Inscribed run(bool rounds) {
    Inscribed found;
    if ((flat_ > 0 && has_cheap_equalities()) || !fit_stated_plane())
      found.is_proved = improve_fit();
    Fit& fit = fitted_->fit();
    if (!fitted_->plane().origin.empty()) {
      const Miss miss = greatest_miss(system_, VectorXd::Map(fit.center.data(), system_.cols()),
                                      fitted_->extent());
      fit.violation = miss.distance;
      if (miss.row >= 0) found.violated = system_.names({miss.row});
      found.is_proved = found.is_proved && miss.distance <= kMostAllowances * allowance_;
    }
    if (!found.is_proved && fit.solution.converged()) fit.solution.status = Status::precision_limit;
    run_.monitor.report(fit.solution);
    found.rounding = std::move(*fitted_).rounding(rounds);
    return found;
  }

 private:
  // Its linear programs then take milliseconds at most.
  bool is_small() const {
    constexpr double kEntries = 1e4;
    return real(system_.matrix_rows()) * real(system_.cols()) < kEntries;
  }

  // An ellipsoid that is so far from the accuracy asked for may be held in only by the rounding of
  // sides that are meant to be parallel.
  bool may_be_noise(const Fit& fit) const {
    constexpr double kLoss = 1e-2;
    return fit.eps > options_.eps + kLoss;
  }

  // A polytope with equalities is often flat beyond them, and the sure way picks better
  // coordinates. So it goes first, unless the equalities are many and dense.
  bool has_cheap_equalities() const {
    constexpr double kSparse = 0.25;
    double rows = 0, entries = 0;
    for (Index row = 0; row < system_.rows(); ++row) {
      if (!system_.is_equality(row)) continue;
      ++rows;
      system_.for_entries(row, [&](Index /*col*/, double /*entry*/) { ++entries; });
    }
    return rows > 0 && (is_small() || entries < kSparse * rows * real(system_.cols()));
  }

  // The quick way. It leaves a fit if it finds one, and returns whether that is good enough.
  bool fit_stated_plane() {
    constexpr double kFarWorse = 1e3, kLeastEps = 1e-10;
    try {
      run_.monitor.show_life();
      start_in_time(run_, [&] {
        fitted_ = fit_in(solve_equalities(system_, run_.context), system_.equalities());
      });
      fitted_->solve(false, false);
    } catch (const Defect& defect) {
      learn_from(defect);
      fitted_.reset();
      return false;
    }
    if (run_.monitor.limit()) return true;
    seems_unbounded_ = may_be_noise(fitted_->fit());
    if (seems_unbounded_) return false;
    // Other free coordinates may store the ellipsoid better.
    const bool is_costly = fitted_->fit().eps > std::max(kFarWorse * options_.eps, kLeastEps);
    if (is_costly && fitted_->plane().rank() < system_.cols()) return false;
    return flat_ == 0 || fitted_->clearance() > flat_;
  }

  // A large polytope's programs are slow, so the evidence that the quick way offers is tried first.
  void learn_from(const Defect& defect) {
    seems_unbounded_ = defect.kind == Defect::Kind::unbounded;
    if (defect.vector.size() == 0) return;
    if (!seems_unbounded_) nearest_ = fitted_->plane().lift(defect.vector, run_.context);
    if (is_small()) return;
    if (seems_unbounded_) {
      const VectorXd ray = fitted_->plane().lift_direction(defect.vector);
      if (is_ray(system_, ray)) throw_unbounded(system_, "ray", ray);
    } else if (defect.kind == Defect::Kind::empty || flat_ == 0) {
      presolve_in_time(
          [&] { refuse_by_blamed_sides(system_, defect, nearest_, allowance_, run_); });
    }
  }

  // Takes the sure way. An ellipsoid from the quick way shows that the polytope is neither empty
  // nor unbounded, so it stands unless the sure way ends with a better one and its evidence.
  bool improve_fit() {
    if (!fitted_) return fit_surely();
    std::unique_ptr<PlaneFit> quick = std::move(fitted_);
    try {
      const bool is_proved = fit_surely();
      const Fit &sure = fitted_->fit(), &first = quick->fit();
      if (is_proved && (sure.rank < first.rank || sure.eps <= first.eps)) return true;
    } catch (const Unbounded&) {
      if (may_be_noise(quick->fit())) throw;
    } catch (const NoEllipsoid&) {  // NOLINT(bugprone-empty-catch)
    } catch (const TooLate&) {
      quick->fit().solution.status = Status::time_limit;
    }
    fitted_ = std::move(quick);
    return true;
  }

  // The sure way. Returns whether all its evidence holds.
  bool fit_surely() {
    std::unique_ptr<RelativeInterior> interior;
    presolve_in_time([&] {
      interior = std::make_unique<RelativeInterior>(system_, flat_, allowance_, nearest_, run_);
    });
    if (flat_ == 0)
      presolve_in_time(
          [&] { refuse_implied_equalities(system_, interior->tight_rows(), run_.context); });
    for (bool is_bounded = seems_unbounded_;; is_bounded = true) {
      try {
        presolve_in_time([&] {
          if (is_bounded) interior->require_bounded();
          fitted_ = fit_in(interior->plane(), interior->tight_rows());
        });
        fitted_->solve(true, is_bounded);
        if (is_bounded || run_.monitor.limit() || !may_be_noise(fitted_->fit()))
          return interior->is_proved();
      } catch (const Defect&) {
        bool is_flatter = false;
        if (is_bounded && flat_ > 0)
          presolve_in_time([&] { is_flatter = interior->flatten_thinnest(); });
        if (is_bounded && !is_flatter) throw TooThin();
      }
    }
  }

  std::unique_ptr<PlaneFit> fit_in(Plane plane, Buffer<char> is_tight) {
    return std::make_unique<PlaneFit>(system_, std::move(plane), std::move(is_tight),
                                      std::max(flat_, options_.tolerance), options_, run_);
  }

  void presolve_in_time(const std::function<void()>& part) {
    run_.monitor.enter("presolve");
    run_.monitor.show_life();
    start_in_time(run_, part);
  }

  const PolytopeOptions& options_;
  double flat_;
  double allowance_;
  Run run_;
  Context::KeepThreads kept_;
  System system_;
  std::unique_ptr<PlaneFit> fitted_;
  // What the quick way has learnt.
  VectorXd nearest_;
  bool seems_unbounded_ = false;
};

}  // namespace

Inscribed inscribe(const Constraints& constraints, const PolytopeOptions& options, bool rounds) {
  if (!(options.tolerance >= 0 && options.tolerance < kInfinity))
    throw InputError("the tolerance must be finite and not negative");
  if (!rounds && !options.allow_flat) return Inscriber(constraints, options, 0).run(false);
  const double flat = options.flat_tolerance;
  if (!(flat > 0 && flat < kInfinity))
    throw InputError("flat_tolerance must be positive and finite");
  const std::optional<Constraints> mended = uncrossed(constraints, 2 * kAllowedConflict * flat);
  return Inscriber(mended ? *mended : constraints, options, flat).run(rounds);
}

}  // namespace john::detail

john::Fit john::inscribed(const Constraints& constraints, const PolytopeOptions& options) {
  return detail::inscribe(constraints, options, false).rounding.ellipsoid;
}

john::Rounding john::round_polytope(const Constraints& constraints,
                                    const PolytopeOptions& options) {
  return detail::inscribe(constraints, options, true).rounding;
}
