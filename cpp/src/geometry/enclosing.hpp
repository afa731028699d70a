#pragma once

#include "john/geometry.hpp"
#include "solver/outcome.hpp"

namespace john::detail {

// The rows whose optimal design gives the smallest enclosing ellipsoid. It must not be copied.
class Cloud {
 public:
  Cloud(const MatrixView& points, bool centered, Context& context);
  Cloud(const Cloud&) = delete;
  Cloud& operator=(const Cloud&) = delete;

  const Rows& rows() const { return rows_; }

  // Overwrites `ellipsoid`, reusing its memory, and returns Fit::eps.
  double enclose(const Outcome& outcome, Ellipsoid& ellipsoid, Context& context) const;

 private:
  void measure_thickness(Ellipsoid& ellipsoid, Context& context) const;
  double place_center(const Outcome& outcome, Ellipsoid& ellipsoid, Context& context) const;

  Rows points_;
  Buffer<double> shift_;
  Rows rows_;
};

// Overwrites `ellipsoid` with {x : |T x| <= radius} about the origin, for the outcome's basis T
// without its first `skipped` rows and columns.
void ellipsoid_of(const Outcome& outcome, Index skipped, double radius, Ellipsoid& ellipsoid);

}  // namespace john::detail
