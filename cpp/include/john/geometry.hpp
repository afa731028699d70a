#pragma once

#include <vector>

#include "john/error.hpp"
#include "john/export.hpp"
#include "john/options.hpp"

namespace john {

/// Radii in descending order, and a row-major d x d rotation whose column k goes with radii[k].
/// In each column but the last, the entry of the largest magnitude is positive.
struct PrincipalAxes {
  std::vector<double> radii;
  std::vector<double> axes;
};

/// The points x with |F y| <= 1, where y = (x - center)[free] and F is lower triangular.
///
/// It is kept as a factor, since the matrix F^T F would square the condition number. A flat
/// ellipsoid has fewer free coordinates than dimensions, and the others follow from them.
/// Matrices of points have one point per row. Results are row-major.
struct Ellipsoid {
  std::vector<double> center;
  /// Every coordinate once, the `rank` free ones first.
  std::vector<Index> order;
  Index rank = 0;
  /// F, rank x rank.
  std::vector<double> factor;
  /// (d - rank) x rank: the other coordinates of x - center are this times y,
  std::vector<double> combination;
  /// to within these tolerances, which cover the rounding in the points that gave it.
  std::vector<double> thickness;
  /// Whether it must stay inside something. Unless it is flat, its radii are then rounded inward,
  /// so that center + axes diag(radii) ball lies within it.
  bool is_inscribed = false;

  /// The points with (x - center)^T Q (x - center) <= 1, for a symmetric positive definite Q.
  JOHN_API static Ellipsoid from_matrix(const std::vector<double>& center, const MatrixView& q);

  Index dimension() const { return static_cast<Index>(center.size()); }
  /// Q. For a flat ellipsoid, it is zero across the ellipsoid's plane.
  JOHN_API std::vector<double> matrix() const;
  /// Small radii are accurate to their own size, however the coordinates are scaled.
  JOHN_API PrincipalAxes principal_axes(const Resources& resources = {}) const;
  /// The radii alone, which in many dimensions take far less time unless they are rounded inward.
  JOHN_API std::vector<double> radii(const Resources& resources = {}) const;
  /// A flat ellipsoid has volume 0.
  JOHN_API double log_volume() const;
  JOHN_API double volume() const;

  /// 0 at the centre, 1 on the boundary, and infinite off a flat ellipsoid's plane.
  JOHN_API std::vector<double> distance(const MatrixView& points,
                                        const Resources& resources = {}) const;
  /// Whether each distance is at most 1.
  JOHN_API std::vector<bool> contains(const MatrixView& points,
                                      const Resources& resources = {}) const;
  /// The affine map onto the unit ball of `rank` dimensions, and its inverse.
  JOHN_API std::vector<double> to_ball(const MatrixView& points,
                                       const Resources& resources = {}) const;
  JOHN_API std::vector<double> from_ball(const MatrixView& points,
                                         const Resources& resources = {}) const;
  /// The ellipsoid with the same centre and `times` the radii.
  JOHN_API Ellipsoid scaled(double times) const;

  /// Throws InputError unless the fields are consistent. Every method that reads them calls it.
  JOHN_API void validate() const;
};

}  // namespace john
