// Sparse Gaussian elimination, which chooses a basis among some columns or inverts one.
#pragma once

#include "lp/eta_file.hpp"
#include "lp/standard_form.hpp"

namespace john::detail {

// A basic variable for each row. It prefers those of great weight, so that in the tableau no entry
// times its column's weight is far above its row's weight. A row that has no clear pivot among the
// variables of positive weight gets its own variable.
Buffer<Index> choose_columns(const StandardForm& form, const Buffer<double>& weights,
                             Context& context);

// The inverse of a basis, whose variables it puts in the order of their pivots' rows.
EtaFile invert(const StandardForm& form, Buffer<Index>& basis, Context& context);

}  // namespace john::detail
