#pragma once

#include "john/chunks.hpp"
#include "oracle/certificate.hpp"
#include "oracle/span.hpp"

namespace john::detail {

// A probe for plain scores in a basis. `shift` is empty unless the rows are lifted. Rows farther
// than `allowance` times the span's tolerances from it score infinity.
Probe make_probe(const Span& span, const Basis& basis, const Buffer<double>& shift,
                 double allowance, Index total_rows);

// Throws InputError for a row's first entry that is not finite.
void require_finite_row(const double* entries, Index cols, Index row);

}  // namespace john::detail
