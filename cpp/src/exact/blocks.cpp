#include "exact/blocks.hpp"

#include "john/error.hpp"
#include "problem/groups.hpp"

namespace john::detail {

Buffer<Index> lay_out_blocks(const Model& model, const DesignGoal& goal,
                             const SearchOptions& options, Aim& aim, Context& context) {
  if (options.blocks.empty()) return {};
  if (!goal.groups.empty() || !model.variance_weights.empty()) {
    throw InputError(std::string("blocks cannot be combined with ") +
                     (goal.groups.empty() ? "variance_weights" : "groups"));
  }
  Buffer<double> sizes;
  for (const Index size : options.blocks) {
    if (size < 1) throw InputError("each block must have at least one run");
    sizes.push_back(real(size));
  }
  if (accurate_sum(sizes) != real(aim.runs)) {
    throw InputError("the blocks' sizes must sum to the " + std::to_string(aim.runs) + " runs");
  }
  for (Index b = 0; b < length(sizes); ++b) {
    for (Index k = 0; k < options.blocks[b]; ++k) aim.blocks.push_back(b);
  }
  const Index made = options.existing ? options.existing->matrix.rows() : 0;
  if (!options.existing_blocks.empty() && length(options.existing_blocks) != made)
    throw InputError("existing_blocks must have one label for each existing run");
  Buffer<Index> earlier(made, length(sizes));
  if (!options.existing_blocks.empty())
    Groups(options.existing_blocks).for_each([&](Index unit, Index row) { earlier[row] += unit; });
  for (const Index block : earlier) {
    sizes.resize(std::max(length(sizes), block + 1), 0.0);
    ++sizes[block];
  }
  context.require(40 * real(length(sizes)) * real(length(sizes) + aim.runs + made), "the blocks");
  if (sizes.size() > 1) aim.contrasts = contrasts_of(sizes, aim.runs);
  return earlier;
}

}  // namespace john::detail
