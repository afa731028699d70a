#pragma once

#include "john/error.hpp"
#include "john/export.hpp"
#include "john/matrix_view.hpp"
#include "john/options.hpp"
#include "john/solution.hpp"

namespace john {

/// Finds weights p on the rows a_i of `a` that maximise log det(sum p_i a_i a_i^T).
///
/// The matrix is read in place and never changed. Concurrent calls are safe.
/// Throws InputError if the matrix is empty, all zero or not finite, or an option is out of range.
JOHN_API Solution solve(const MatrixView& a, const Options& options = {});

/// The same, with default options but for the accuracy.
JOHN_API Solution solve(const MatrixView& a, double eps);

}  // namespace john
