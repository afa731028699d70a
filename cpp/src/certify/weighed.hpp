// The span of the input and the basis of a caller's design, found together.
#pragma once

#include "certify/span.hpp"

namespace john::detail {

struct Weighed {
  Span span;
  // Nothing if the design's rows do not span the input's.
  std::optional<Basis> basis;

  Weighed(const Rows& all, const SparseWeights& design, Context& context)
      : span(first_span(all, context)),
        basis(whiten(span.restrict(all), design, span.basis, context)) {
    if (basis) return;
    // A row outside the sample may not be finite, or may lower the rank.
    span = survey(all, std::move(span), 1, context).span;
    basis = whiten(span.restrict(all), design, span.basis, context);
  }

  const Basis& required_basis() const {
    if (!basis) throw_singular(span.rank());
    return *basis;
  }
};

}  // namespace john::detail
