#pragma once

#include "runtime/buffer.hpp"

namespace john::detail {

// Replaces the first `size` entries of x by the nearest point with x >= 0 and sum x = 1.
void project_onto_simplex(Buffer<double>& x, Index size);

}  // namespace john::detail
