// A bound for a region with too many corners to list.
#pragma once

#include "exact/region_space.hpp"

namespace john::detail {

// A merit that no design exceeds, for multilinear terms. Nothing unless it is sharp.
std::optional<double> ceiling_on_corners(const Aim& aim, const RegionSpace& space,
                                         const Expansion& expansion, Context& context);

}  // namespace john::detail
