// The primal-dual Newton method of Zhang and Gao, "On Numerical Solution of the Maximum Volume
// Ellipsoid Problem", for a polytope B w <= 1.
//
// Weights y give the shape (B^T Y B)^-1, which reaches h_i along row i. At the optimum,
//   B^T (y h) = 0,   B w + h + z = 1,   y z = 0.
#pragma once

#include "linalg/cholesky.hpp"
#include "polytope/halfspaces.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// A centre and weights, with what follows from them.
struct Inscription {
  VectorXd center;
  VectorXd weights;
  Cholesky factor;
  Panels whitened;
  VectorXd reach;
  VectorXd slacks;

  // Returns false if the weights are singular.
  bool evaluate(const Panels& rows, Run& run);

  // The multiple of the shape that just fits these rows.
  double fitting() const { return slacks.cwiseQuotient(reach).minCoeff(); }
  // No ellipsoid inside has more volume than this multiple of the shape.
  double ceiling() const;
  double gap() const { return std::pow(ceiling() / fitting(), 2) - 1; }
};

// Steps from the centre 0 and these weights, after moving them `inset` inside their bounds.
// Nothing if they are singular.
std::optional<Inscription> zhang_gao(const Panels& rows, VectorXd weights, double inset,
                                     double tolerance, Run& run);

}  // namespace john::detail
