#pragma once

#include "john/fit.hpp"
#include "solver/job.hpp"

namespace john::detail {

// The rows whose optimal design gives the smallest enclosing ellipsoid.
class Cloud : public Job {
 public:
  // `single` says whether the coordinates were rounded to floats, however they are stored now.
  Cloud(MatrixView points, bool centered, bool single);
  Cloud(const MatrixView& points, bool centered) : Cloud(points, centered, points.single()) {}

  // Overwrites `ellipsoid`, reusing its memory, and returns Fit::eps.
  double enclose(const Outcome& outcome, Ellipsoid& ellipsoid, Context& context) const;

 private:
  void measure_thickness(Ellipsoid& ellipsoid, Context& context) const;
  double place_center(const Outcome& outcome, Ellipsoid& ellipsoid) const;

  Buffer<double> shift_;
};
Fit result_of(const Cloud& cloud, const Outcome& outcome, Run& run);

// Overwrites `ellipsoid` with {x : |T x| <= radius} about the origin, for the outcome's basis T
// without its first `skipped` rows and columns.
void ellipsoid_of(const Outcome& outcome, Index skipped, double radius, Ellipsoid& ellipsoid);

}  // namespace john::detail
