// A design on rows held in memory, with its scores. Every step advances one of these.
#pragma once

#include "john/phases.hpp"
#include "problem/criterion.hpp"
#include "problem/sparse_weights.hpp"
#include "runtime/monitor.hpp"
#include "runtime/stall.hpp"

namespace john::detail {

// Why a step's loop returned.
using phases::Reason;

// What every step needs besides its rows and its point.
struct Run {
  explicit Run(const Options& options, const Criterion& objective = kDeterminant)
      : context(options), monitor(options), criterion(objective) {}

  Context context;
  Monitor monitor;
  const Criterion& criterion;
};

// Weights, and what one query says of them. The vectors are padded.
struct Point {
  Buffer<double> weights;
  Buffer<double> scores;
  Cholesky factor;  // Of M(weights).
  double value = 0;
  double level = 0;
  // max score / level - 1.
  double gap = kInfinity;
};

// A working set. Between steps, a point is always evaluated.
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

// The query: fills in `point` from its weights, which may have either sign.
// Returns false, with no query spent, if M is not positive definite.
bool evaluate(const Panels& rows, Point& point, Run& run);

// The same without counting a query, for weights whose scores have been paid for.
bool refresh(const Panels& rows, Point& point, Run& run);

// Scales padded weights to sum to 1, and moves there unless M would be singular.
bool move_to(const Panels& rows, Point& point, Buffer<double> weights, Run& run);

// The dimension of the symmetric matrices. The Hessian on more rows than this is singular.
inline Index symmetric_dimension(Index cols) { return cols * (cols + 1) / 2; }

// Gaps below this are rounding noise.
inline double gap_noise(Index cols) { return 2 * kRoundoff * (std::sqrt(real(cols)) + 2); }

// A face of the simplex is the list of the rows that may have weight.
Buffer<Index> support_of(const Point& point);

// The face's entries of a vector, less `offset`, padded.
Buffer<double> on_face(const Buffer<double>& all, const Buffer<Index>& face, double offset = 0);

// The point's weights, moved by `share` of the way to `target` on the face, and scaled to sum to 1.
Buffer<double> blended(const Point& point, const Buffer<Index>& face, const Buffer<double>& target,
                       double share);

}  // namespace john::detail
