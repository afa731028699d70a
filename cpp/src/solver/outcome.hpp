// What a method found, in the library's own storage, and its public form.
#pragma once

#include "certify/bound.hpp"
#include "certify/span.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// A design with its certificate.
struct Certified {
  SparseWeights design;
  Basis basis;
  double eps = kInfinity;
  // Over the independent columns.
  double log_det = 0;
  BasisBounds bounds = {};
  double level = 0;
  // It is empty for plain D-optimality, where the basis says all.
  Proof proof = {};
};

// Throws InputError if rounding is so severe that no ellipsoid can be vouched for.
void require_bounded(const Certified& best);

// Fit::eps for an ellipsoid whose squared radii, in the basis, are `ratio` times those that the
// design would prove optimal if its M were exactly the identity there.
double volume_eps(double ratio, const Certified& best);

// Why a run that no limit ended fell short, at this accuracy in this basis: rounding error, or a
// method that ceased to gain.
Status shortfall(double eps, const Basis& basis);
Status shortfall(const Certified& best, const Basis& basis);

struct Outcome {
  Span span;
  Certified best;
  Status status = Status::converged;
  // M(p) over all columns, if the method has it at hand.
  Panels information = {};
};

// M(p) over all columns, in full.
Panels information_of(const Rows& all, const SparseWeights& design, Context& context);

// Writes the outcome's M, row after row.
void write_information(const Rows& all, const Outcome& outcome, double* out, Context& context);

Solution to_solution(const Rows& all, const Outcome& outcome, Run& run);

}  // namespace john::detail
