#pragma once

#include "certify/certificate.hpp"
#include "certify/span.hpp"
#include "john/chunks.hpp"

namespace john::detail {

// A probe for plain scores in a basis, of rows that are shifted and lifted as those `held` are.
// Rows farther than `allowance` times the span's tolerances from it score infinity.
Probe make_probe(const Rows& held, const Span& span, const Basis& basis, double allowance,
                 Index total_rows);

// Throws InputError for a row's first entry that is not finite.
void require_finite_row(const double* entries, Index cols, Index row);

}  // namespace john::detail
