#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

// The volumetric start of Kumar and Yildirim, "Minimum-Volume Enclosing Ellipsoids and Core Sets":
// equal weight on d rows, each extremal along a direction orthogonal to the rows before it. Here
// the direction is the longest residual, so no random choice is needed. Returns padded weights.
Buffer<double> volumetric_weights(const Panels& rows, Context& context);

}  // namespace john::detail
