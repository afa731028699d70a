// A model's terms as sums of features, found by fitting them at some points.
#pragma once

#include <optional>

#include "region/features.hpp"
#include "region/sampler.hpp"

namespace john::detail {

struct Expansion {
  AxisFunctions functions;
  std::vector<Feature> features;
  // One row per feature, and one column per term.
  Panels coefficients;

  Panels features_at(const double* points, Index count) const {
    return functions.products(functions.at(points, count), features);
  }
};

// The points at which to fit: each level in turn, or even steps from end to end, in a random order.
Buffer<double> probe_points(const Domain& domain);

// From the terms at those points, row after row. Nothing unless all match to rounding.
std::optional<Expansion> expand(const Domain& domain, const Buffer<double>& points,
                                const std::vector<double>& terms,
                                const std::vector<std::vector<Index>>& reads, Context& context);

// Rows of the model whose outer products have the mean that the terms' have over the region. It is
// exact unless the tied axes are too many for `cubature`.
Panels average_rows(const Domain& domain, const Sampler& sampler, const Expansion& expansion,
                    Context& context);

}  // namespace john::detail
