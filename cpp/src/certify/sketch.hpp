// The sketched oracle: |G T a|^2 for a Gaussian k x d matrix G, scaled so that the mean is |T a|^2.
#pragma once

#include <random>

#include "linalg/cholesky.hpp"

namespace john::detail {

// G rotated into the last k rows of a lower-triangular matrix (Bartlett), which changes no length
// and lets the score pass skip the other rows. With k >= d it is the identity.
Panels draw_sketch(Index k, Index cols, std::mt19937_64& generator);

// The sketch of a lower-triangular factor: G T.
Panels sketch_of(const Panels& sketch, const Panels& factor);

}  // namespace john::detail
