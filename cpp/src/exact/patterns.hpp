// Starts that have a structure: regular fractions, and tables of circulants. The best designs often
// do, and there are far fewer of those to search, while exchanges of single runs seldom find them.
#pragma once

#include <optional>

#include "exact/coordinate_walk.hpp"

namespace john::detail {

// For one chain in four, draws structures and improves their free entries, until one has the merit
// `enough`, or the chain's share of the budget is spent. Nothing for the other chains, or if no
// structure fits the space and its caps.
std::optional<Buffer<double>> patterned_start(const Aim& aim, const Space& space, double enough,
                                              Work budget, Chain& chain);

}  // namespace john::detail
