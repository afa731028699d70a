// Square roots of symmetric matrices that may be singular, and bases of subspaces.
#pragma once

#include "linalg/panels.hpp"

namespace john::detail {

// Independent rows whose outer products sum to the matrix with this lower triangle, by Cholesky's
// method with pivots. It stops where what remains of the diagonal is at most `tolerance`.
Panels semidefinite_root(const Panels& lower, double tolerance, Context& context);

// The lower-triangular F with F^T F = B^T B + ridge I. It is empty if that is not definite.
Panels lower_root(const Panels& rows, double ridge, Context& context);

// Orthonormal rows that are orthogonal to these independent ones.
Panels complement_of(const Panels& rows);

// For independent rows B, the lower-triangular U that makes U B orthonormal.
Panels orthonormaliser_of(const Panels& rows);

// log |det| of a square matrix.
double log_abs_det(const Panels& square);

// The eigenvalues of a symmetric matrix, from its lower triangle, and its eigenvectors as rows.
struct Spectrum {
  Buffer<double> values;
  Panels vectors;
};
Spectrum spectrum_of(const Panels& lower);

}  // namespace john::detail
