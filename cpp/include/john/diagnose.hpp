#pragma once

#include <vector>

#include "john/error.hpp"
#include "john/export.hpp"
#include "john/options.hpp"

namespace john {

/// The constants of an instance at its optimum, in the paper's terms. d is the rank, and H the
/// Hessian (a_i^T M^-1 a_j)^2 on the contacts.
struct Diagnosis {
  /// The rows whose score is d, to a relative 1e-9.
  std::vector<Index> contacts;
  /// d minus the highest other score; infinite if there is no other row.
  double slack = 0;
  /// The least weight of a contact.
  double min_weight = 0;
  /// The least eigenvalue of H on vectors that sum to zero; 0 if the contacts are dependent.
  double mu = 0;
  /// The largest eigenvalue of H, which the paper calls L.
  double smoothness = 0;
  /// smoothness / mu.
  double kappa = 0;
  /// The localisation constant: within it of the optimal log det, the face is known.
  double c0 = 0;
  /// Whether a contact has no weight, or the contacts' matrices a a^T are dependent.
  bool degenerate = false;
  /// The accuracy of the design at which all this was measured.
  double eps = 0;
};

/// Refines `weights` to the limit of precision, and measures the optimum that they lead to.
JOHN_API Diagnosis diagnose(const MatrixView& a, const Weights& weights,
                            const Resources& resources = {});

}  // namespace john
