// The largest ellipsoid within a given plane, as the public results.
#pragma once

#include "polytope/snug.hpp"
#include "polytope/stages.hpp"

namespace john::detail {

class PlaneFit {
 public:
  // Constant sides may be violated by `tolerance`. Throws a Defect if one is violated by more. The
  // system, the options and the run must outlive the object.
  PlaneFit(const System& system, Plane plane, Buffer<char> is_tight, double tolerance,
           const PolytopeOptions& options, Run& run);

  // Finds the ellipsoid, or throws a Defect. `is_inside` tells that linear programs have put the
  // plane's origin inside, and found no line.
  void solve(bool is_inside, bool is_bounded);

  const Plane& plane() const { return plane_; }
  Fit& fit() { return fit_; }
  // How far the ellipsoid reaches from its centre in each coordinate, at most.
  const VectorXd& extent() const { return extent_; }
  // The distance from the centre to the nearest side.
  double clearance() const;

  // Without sides, unless they are asked for.
  Rounding rounding(bool with_sides) &&;

 private:
  Hints hints(bool is_inside) const;
  VectorXd sure_slacks(const VectorXd& center);
  void fill_ellipsoid();
  void fill_solution();

  const System& system_;
  const PolytopeOptions& options_;
  Run& run_;
  Plane plane_;
  Buffer<char> is_tight_;
  // Every side within the plane, and those that others do not plainly imply.
  Halfspaces all_;
  Halfspaces sides_;
  InnerEllipsoid best_;
  std::optional<SnugFit> snug_;
  VectorXd extent_;
  VectorXd slacks_;  // Of all sides, at the centre as it is stored.
  Fit fit_;
};

}  // namespace john::detail
