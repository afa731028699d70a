// A design on rows held in memory, with its scores. Every phase advances one of these.
#pragma once

#include "linalg/cholesky.hpp"
#include "problem/sparse_weights.hpp"
#include "runtime/monitor.hpp"
#include "runtime/work.hpp"

namespace john::detail {

// Weights, and what one leverage query says of them. The vectors are padded.
struct Point {
  Buffer<double> weights;
  Buffer<double> scores;
  Cholesky factor;  // Of M(weights).
  double log_det = 0;
  // max score / d - 1.
  double gap = kInfinity;
};

// A working set. Between phases, a point is always evaluated.
struct WorkingSet {
  // Each row's number in the input.
  Buffer<Index> labels;
  // The rows, in coordinates where M is well conditioned.
  Panels rows;
  Point point;

  Index size() const { return rows.rows(); }
  Index cols() const { return rows.cols(); }
  Index support_size() const;
  SparseWeights design() const;
  // The work of one query.
  Work query_work() const;
  // Forgets all but the listed rows, which must include the support.
  void keep(const Buffer<Index>& places);
};

// The leverage query: fills in `point` from its weights, which may have either sign.
// Returns false, with no query spent, if M is not positive definite.
bool evaluate(const Panels& rows, Point& point, Run& run);

// The same without counting a query, for weights whose scores have been paid for.
bool refresh(const Panels& rows, Point& point, Context& context);

// Scales padded weights to sum to 1, and moves there unless M would be singular.
bool move_to(const Panels& rows, Point& point, Buffer<double> weights, Run& run);

// The dimension of the symmetric matrices. The Hessian on more rows than this is singular.
inline Index symmetric_dimension(Index cols) { return cols * (cols + 1) / 2; }

// Differences in log det below this are rounding noise.
inline double log_det_noise(Index cols) { return 1e-14 * real(cols + 4); }

// Gaps below this are rounding noise.
inline double gap_noise(Index cols) { return 2 * kRoundoff * (std::sqrt(real(cols)) + 2); }

}  // namespace john::detail
