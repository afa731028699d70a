#pragma once

#include <vector>

#include "john/error.hpp"
#include "john/export.hpp"
#include "john/matrix_view.hpp"
#include "john/options.hpp"
#include "john/weights.hpp"

namespace john {

/// The leverage scores v_i = a_i^T M^-1 a_i of every row, where M = sum w_i a_i a_i^T.
///
/// The weights must not be negative, and are used as they are, whatever their sum. Rank-deficient
/// input is scored in its span. Throws InputError if the weighted rows do not span all the rows.
JOHN_API std::vector<double> leverage_scores(const MatrixView& a, const Weights& weights,
                                             const Resources& resources = {});

/// The same at the uniform design w_i = 1 / n.
JOHN_API std::vector<double> leverage_scores(const MatrixView& a, const Resources& resources = {});

/// A random projection to `size` dimensions, which estimates each score without bias, with a
/// relative standard error of sqrt(2 / size). A size of 0, or of at least the rank, is exact.
struct Sketch {
  Index size = 0;
  std::uint64_t seed = 0;
};

/// Estimates of the scores, at the weights or without them at the uniform design.
JOHN_API std::vector<double> sketched_scores(const MatrixView& a,
                                             const std::optional<Weights>& weights, Sketch sketch,
                                             const Resources& resources = {});

/// The accuracy of any design: an upper bound on max v_i / rank - 1 that is tight to about 1e-14.
///
/// The weights are scaled to sum to 1. The result is infinite if their rows do not span the others.
JOHN_API double certify(const MatrixView& a, const Weights& weights,
                        const Resources& resources = {});

}  // namespace john
