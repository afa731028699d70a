// A polytope as A x <= b within the plane of its equalities.
#pragma once

#include <string>

#include "input/rows.hpp"
#include "john/geometry.hpp"
#include "linalg/eigen.hpp"

namespace john::detail {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Eigen::VectorXd;

[[noreturn]] inline void throw_polytope(const std::string& what) {
  throw InputError("the polytope is " + what);
}

struct Halfspaces {
  RowMatrix a;
  VectorXd b;
  // The input's row behind each.
  Buffer<Index> source;

  // b - A x, in twice the precision.
  VectorXd slacks(const VectorXd& x) const;
  // How far rounding x could move each slack.
  VectorXd noise(const VectorXd& x) const;
};

// The solutions of the equalities: x[order[rank + k]] = offset[k] + combination.row(k) x[free].
struct Plane {
  Buffer<Index> order;
  RowMatrix combination;
  VectorXd offset;

  Index rank() const { return combination.cols(); }
  VectorXd lift(const VectorXd& free) const;
};

struct Polytope {
  // In the input's coordinates, each row scaled by a power of two.
  Halfspaces original;
  Plane plane;
  // In the free coordinates, less the rows that are constant there.
  Halfspaces reduced;
};

// Throws InputError if the bounds or the equalities alone show the polytope to be empty.
Polytope read_polytope(const Rows& rows, const std::vector<double>& lower,
                       const std::vector<double>& upper, Context& context);

}  // namespace john::detail
