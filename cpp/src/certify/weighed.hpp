// The span of the input and the basis of a caller's design, found together.
#pragma once

#include "certify/span.hpp"

namespace john::detail {

struct Weighed {
  Span span;
  // Nothing if the design's rows do not span the input's.
  std::optional<Basis> basis;
};

Weighed weigh(const Rows& all, const SparseWeights& design, Context& context);

// The design's basis. Throws InputError if it has none.
const Basis& required_basis(const Weighed& weighed);

}  // namespace john::detail
