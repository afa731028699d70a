#include "certify/weighed.hpp"

namespace john::detail {

Weighed weigh(const Rows& all, const SparseWeights& design, Context& context) {
  Span span = first_span(all, context);
  std::optional<Basis> basis = whiten(span.restrict(all), design, span.basis, context);
  if (!basis) {  // A row outside the sample may not be finite, or may lower the rank.
    span = survey(all, std::move(span), 1, context).span;
    basis = whiten(span.restrict(all), design, span.basis, context);
  }
  return {std::move(span), std::move(basis)};
}

const Basis& required_basis(const Weighed& weighed) {
  if (!weighed.basis) throw_singular(weighed.span.rank());
  return *weighed.basis;
}

}  // namespace john::detail
