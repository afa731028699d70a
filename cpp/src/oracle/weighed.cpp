#include "oracle/weighed.hpp"

#include <string>

#include "john/error.hpp"

namespace john::detail {

Weighed weigh(const Rows& all, const Design& design, Context& context) {
  Span span = find_span(all, draw_sample(all, context), context);
  std::optional<Basis> basis = whiten(span.restrict(all), design, span.basis, context);
  if (!basis) {  // A row outside the sample may not be finite, or may lower the rank.
    span = survey(all, std::move(span), 1, context).span;
    basis = whiten(span.restrict(all), design, span.basis, context);
  }
  return {std::move(span), std::move(basis)};
}

const Basis& required_basis(const Weighed& weighed) {
  if (!weighed.basis) {
    throw InputError("the design is singular: the rows that have weight do not span all " +
                     std::to_string(weighed.span.rank()) + " dimensions of the input");
  }
  return *weighed.basis;
}

}  // namespace john::detail
