// The blocks of the new runs, and of the existing ones.
#pragma once

#include "exact/aim.hpp"
#include "john/exact.hpp"

namespace john::detail {

// Sets the aim's contrasts and blocks, and returns the block of each existing run. The new blocks
// come first. Throws InputError if the sizes do not fit, or cannot be combined with the rest.
Buffer<Index> lay_out_blocks(const Model& model, const DesignGoal& goal,
                             const SearchOptions& options, Aim& aim, Context& context);

}  // namespace john::detail
