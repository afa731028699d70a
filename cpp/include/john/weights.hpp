#pragma once

#include <vector>

#include "john/matrix_view.hpp"

namespace john {

/// Weights on the rows of a matrix, stored without their zeros.
struct Weights {
  /// The number of rows, with weight or without.
  Index size = 0;
  /// The rows that have weight, in ascending order.
  std::vector<Index> support;
  /// Their weights.
  std::vector<double> values;

  Weights() = default;

  /// From one weight per row: a std::vector, an Eigen vector, or anything else with size() and [].
  template <class Vector, class = decltype(std::declval<const Vector&>()[0])>
  Weights(const Vector& all) : size(static_cast<Index>(all.size())) {  // NOLINT(*-explicit-*)
    for (Index row = 0; row < size; ++row) {
      const auto weight = static_cast<double>(all[static_cast<decltype(all.size())>(row)]);
      if (weight == 0) continue;
      support.push_back(row);
      values.push_back(weight);
    }
  }

  /// One weight per row. `dense<Eigen::VectorXd>()` gives an Eigen vector.
  template <class Vector = std::vector<double>>
  Vector dense() const {
    using Size = decltype(std::declval<Vector>().size());
    Vector all(static_cast<Size>(size));
    for (Size row = 0; row < all.size(); ++row) all[row] = 0;
    for (std::size_t k = 0; k < support.size(); ++k) all[static_cast<Size>(support[k])] = values[k];
    return all;
  }
};

}  // namespace john
