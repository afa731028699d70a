// Products of functions of single axes, which are orthonormal on the region's box.
//
// An axis has Legendre's polynomials if it is continuous, the polynomials that are orthonormal on
// its levels if it is numeric, and Helmert's contrasts if it is categorical.
#pragma once

#include "linalg/panels.hpp"
#include "region/domain.hpp"

namespace john::detail {

// Pairs of an axis and the number of its function, from 1. The axes ascend.
using Feature = std::vector<std::pair<Index, Index>>;

// The highest number that a function of this axis may have.
Index highest_degree(const Axis& axis);

// The functions of each axis, up to some degree.
class AxisFunctions {
 public:
  // `domain` must outlive it.
  AxisFunctions(const Domain& domain, Buffer<Index> degrees);

  Index degree(Index axis) const { return degrees_[axis]; }
  // One row per point, and one column per function. `slopes` may be null.
  Panels at(const double* points, Index count, Panels* slopes = nullptr) const;
  // Some features, from those.
  Panels products(const Panels& values, const std::vector<Feature>& features) const;
  // For each point, the gradient of the sum of its features times its row of `weights`.
  Buffer<double> gradients(const double* points, const std::vector<Feature>& features,
                           const Panels& weights) const;

 private:
  Index column(const std::pair<Index, Index>& part) const {
    return starts_[part.first] + part.second - 1;
  }

  const Domain& domain_;
  Buffer<Index> degrees_;
  Buffer<Index> starts_;
  // For a discrete axis, level after level. For the continuous ones, sqrt(2 n + 1).
  std::vector<Buffer<double>> tables_;
  Buffer<double> norms_;
};

}  // namespace john::detail
