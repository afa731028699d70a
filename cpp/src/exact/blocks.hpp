// The blocks of the new runs, and of the existing ones.
#pragma once

#include "exact/aim.hpp"
#include "john/exact.hpp"

namespace john::detail {

// Sets the aim's contrasts and blocks, and returns the block of each existing run. The new blocks
// come first. Throws InputError if the sizes do not fit, or cannot be combined with the rest.
Buffer<Index> lay_out_blocks(const Model& model, const DesignGoal& goal,
                             const SearchOptions& options, Aim& aim, Context& context);

// Sorts the runs of each block. With no sizes, all are one block.
template <class Item>
void sort_within_blocks(std::vector<Item>& runs, const std::vector<Index>& sizes) {
  auto first = runs.begin();
  for (const Index size : sizes.empty() ? std::vector{length(runs)} : sizes) {
    std::sort(first, first + size);
    first += size;
  }
}

}  // namespace john::detail
