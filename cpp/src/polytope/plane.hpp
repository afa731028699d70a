// The solutions of a polytope's equalities.
#pragma once

#include "polytope/system.hpp"

namespace john::detail {

// The points origin + x, with x[order[k]] = y[k] for the first `rank` coordinates of the order,
// which are free, and x[order[rank + k]] = combination.row(k) y for the others.
struct Plane {
  Buffer<Index> order;
  RowMatrix combination;
  // Empty for zero. Its free coordinates are doubles.
  PrecisePoint origin;

  Index rank() const { return combination.cols(); }
  Index dimension() const { return length(order); }
  // The point at y, whose other coordinates follow from the free ones as they are rounded.
  VectorXd lift(const VectorXd& y, Context& context) const;
  VectorXd lift_direction(const VectorXd& y) const;
  // The y of a point's free coordinates.
  VectorXd coordinates(const std::vector<double>& x) const;
};

// One row of the system within a plane, as constant + entries . y.
class RestrictedRow {
 public:
  // `plane` must outlive the object.
  explicit RestrictedRow(const Plane& plane);

  // Returns the work.
  Work read(const System& system, Index row);

  const Eigen::ArrayXd& entries() const { return entries_; }
  // Whether every entry has cancelled to this share of its terms.
  bool is_constant(double share) const { return (entries_.abs() <= share * sizes_).all(); }
  // The constant, and the size of its terms.
  const DoubleDouble& constant() const { return constant_; }
  double magnitude() const { return magnitude_; }

 private:
  const Plane& plane_;
  Buffer<Index> place_;
  Eigen::ArrayXd entries_;
  Eigen::ArrayXd sizes_;
  DoubleDouble constant_;
  double magnitude_ = 0;
};

// The plane of the rows whose bounds are equal. Throws a Defect if they may contradict each other.
Plane solve_equalities(const System& system, Context& context);

// Stands for the room of a variable that has no bounds.
constexpr double kMostRoom = 1e100;

// The plane through `point` in which the tight rows are constant. The free coordinates are those
// with the least `room`, so that a thin direction is not the difference of two long ones.
Plane plane_through(const System& system, const Buffer<char>& is_tight, PrecisePoint point,
                    const Buffer<double>& room, Context& context);

// b - A x, in twice the precision.
VectorXd exact_residuals(const RowMatrix& a, const VectorXd& x, const VectorXd& b,
                         Context& context);

}  // namespace john::detail
