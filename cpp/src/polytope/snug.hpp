// The largest multiple of a shape that fits, as it will be stored.
#pragma once

#include "certify/basis.hpp"

namespace john::detail {

// A bound on rounding in the worst case would shrink each radius by d * 1e-16 times the condition
// number, and the volume by d times that. This measures the stored factor itself instead.
//
// For the factor U, the ellipsoid |U x| <= 1 reaches |U^-T a| = |G^-1 T a| along a, with G = T U^T.
// T a and G are summed in twice the precision, and G is well conditioned.
class SnugFit {
 public:
  // The ellipsoid is to reach at most 1 - `spare` along every row. The arguments must outlive the
  // object.
  SnugFit(const Rows& rows, const Basis& basis, double spare, Context& context);

  // U is the basis's root over this.
  double radius() const { return radius_; }
  // U with its rows and columns in reverse, as Ellipsoid::factor.
  std::vector<double> reversed_factor() const { return {factor_.rbegin(), factor_.rend()}; }
  // U^-T a for any rows.
  Panels in_ball(const Rows& rows) const;

 private:
  // Stores the factor for the radius. Returns a bound on the relative error of a reach.
  double round_factor();

  const Basis& basis_;
  Context& context_;
  double radius_ = 0;
  std::vector<double> factor_;
  Cholesky g_;
};

}  // namespace john::detail
