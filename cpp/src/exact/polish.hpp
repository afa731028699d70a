// Moves the continuous settings of all runs at once, to a local optimum.
#pragma once

#include "exact/region_space.hpp"

namespace john::detail {

// By the spectral projected gradient method (Birgin, Martinez and Raydan, "Nonmonotone Spectral
// Projected Gradient Methods on Convex Sets"). A rough polish starts a little off, as a symmetric
// design can be a saddle. Neither makes the design worse.
Sheet polish(const Aim& aim, const RegionSpace& space, Sheet sheet, bool is_rough, Chain& chain);

// Seeks a singular optimum: to predict at one point, it is often best to make all the runs there.
// It puts the runs on a few points, and climbs with less and less of a ridge. They end close to the
// optimum, and must be rounded to be on it.
Buffer<double> collapse(const Aim& aim, const RegionSpace& space, Chain& chain);

}  // namespace john::detail
