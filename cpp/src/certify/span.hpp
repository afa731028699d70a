// The numerical rank of the input, decided on all its rows, and a first basis of their span.
#pragma once

#include "certify/screen.hpp"

namespace john::detail {

struct Span {
  // Rows that span all the others.
  Buffer<Index> sample;
  // The basis of the uniform design on the sample, over the independent columns.
  Basis basis;
  // The independent columns, in the order of the basis; empty if that is all of them, in order.
  Buffer<Index> columns;
  // The other columns. Column dependent[k] is the sum of combination(k, j) * column columns[j].
  Buffer<Index> dependent;
  Panels combination;
  // By how much each of those may differ from its combination, by rounding alone.
  Buffer<double> tolerances;

  Index rank() const { return basis.order(); }
  Index column(Index k) const { return columns.empty() ? k : columns[k]; }
  // The independent columns, and then the others.
  Buffer<Index> order() const;
  // An x with A x = 0. There must be a dependent column.
  Buffer<double> null_vector() const;
  // A factor for rows in that order, under which those in the span score at most 1.
  Panels residual(double allowance = 1) const;
  // The view that the solver works on. Scores are the same in any basis of the span.
  Rows restrict(const Rows& all) const { return columns.empty() ? all : all.restricted(columns); }
  // The sum of the logs of M's positive eigenvalues, minus log det of its independent block.
  double log_det_offset(Context& context) const;
};

// One row from each of `size` equal stretches of `count` rows.
Buffer<Index> spread_rows(Index count, Index size);

// An evenly spread sample: input is often sorted, so its head would not do.
Buffer<Index> draw_sample(const Rows& all, Context& context);

// Reads beyond the sample only if that is rank-deficient, and then adds the rows that it lacks.
// Throws InputError if an entry that it reads is not finite.
Span find_span(const Rows& all, Buffer<Index> sample, Context& context);

// Lets a caller that cannot use a rank-deficient span throw an error in its own terms.
using SpanCheck = std::function<void(const Span&)>;

// The span from a fresh sample. Throws InputError if every entry is zero.
Span first_span(const Rows& all, Context& context, const SpanCheck& check = {});

// The span of the rows and a prior together, in a basis that suits their sum.
Span span_with(const Prior& prior, const Rows& all, Span own, Context& context);

// Whether each of some other rows lies in the span, to within rounding.
bool lies_in(const Span& span, const Rows& others, Context& context);

struct Survey {
  Span span;
  Screen screen;
  // The highest scorers under span.basis.
  Scored leaders;
};

// Reads every row, and widens the sample until no row dwarfs it. A few such rows can lower the
// numerical rank, and they would swamp the arithmetic of a solver that met them later.
// Leaders score at least `floor` times the rank.
Survey survey(const Rows& all, Span span, Index wanted, Context& context, double floor = 0.5);

// A score beyond which a row dwarfs the design. Its square root is the condition number that the
// row brings, so Cholesky factors keep half their digits.
constexpr double kDwarfingScore = 1e8;

}  // namespace john::detail
