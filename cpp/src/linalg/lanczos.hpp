#pragma once

#include <functional>

#include "linalg/panels.hpp"
#include "runtime/context.hpp"

namespace john::detail {

// The largest eigenvalue of a positive semidefinite operator on padded vectors of `order` entries,
// by the Lanczos iteration with full reorthogonalisation.
double largest_eigenvalue(Index order,
                          const std::function<Buffer<double>(const Buffer<double>&)>& apply,
                          Context& context);

}  // namespace john::detail
