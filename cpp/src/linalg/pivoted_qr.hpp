// Householder QR with column pivoting, which stops at the numerical rank. Eigen's own runs to the
// end, and cannot be interrupted on the way.
#pragma once

#include "linalg/eigen.hpp"
#include "runtime/context.hpp"

namespace john::detail {

struct Pivots {
  Index rank;
  Buffer<Index> order;  // The original number of each column.
};

// Permutes the columns of `matrix` and leaves R in the upper triangle of its first `rank` rows.
// A column is dependent once what remains of it is at most `tolerance` times the longest column.
Pivots pivoted_qr(Dense& matrix, double tolerance, Context& context);

}  // namespace john::detail
