// A design on rows held in memory, with its scores. Every step advances one of these.
#pragma once

#include "john/phases.hpp"
#include "problem/problem.hpp"
#include "runtime/monitor.hpp"
#include "runtime/stall.hpp"

namespace john::detail {

// Why a step's loop returned.
using phases::Reason;

// What every step needs besides its rows and its point.
struct Run {
  explicit Run(const Options& options) : context(options), monitor(options) {}

  Context context;
  Monitor monitor;
  // In the coordinates of the rows in play.
  Criterion criterion;
};

// Weights, and what one query says of them. The vectors are padded.
struct Point {
  Buffer<double> weights;
  Buffer<double> scores;
  Cholesky factor;  // Of M(weights).
  Panels dual;      // See Criterion::value.
  double value = 0;
  // The weighted mean of the scores.
  double level = 0;
  // max score / level - 1.
  double gap = kInfinity;
  // About how far M and the scores are from those of the weights, relatively: see NearbyQueries.
  double drift = 0;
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
  void keep(const Buffer<Index>& places, Context& context);
};

// The query: fills in `point` from its weights, which may have either sign.
// Returns false, with no query spent, if M is not positive definite.
bool evaluate(const Panels& rows, Point& point, Run& run);

// The same without counting a query, for weights whose scores have been paid for.
bool refresh(const Panels& rows, Point& point, Run& run);

// The last part of a query: the level and the gap, from the scores.
bool conclude_query(Point& point, Run& run);

// Evaluates the point afresh if it has drifted.
void clear_drift(WorkingSet& working, Run& run);

// Scales padded weights to sum to 1, and moves there unless M would be singular.
bool move_to(const Panels& rows, Point& point, Buffer<double> weights, Run& run);

// The dimension of the symmetric matrices. The Hessian on more rows than this is singular.
inline Index symmetric_dimension(Index cols) { return cols * (cols + 1) / 2; }

// Whether a support is so large that its scores alone almost fix M. The problem is then close to a
// linear program, and a missing row can move the scores by many times the gap.
inline bool is_saturated(Index support, Index cols) {
  constexpr Index kSmallFace = 40;  // Pivots are cheap on it.
  return support > std::max(kSmallFace, 4 * symmetric_dimension(cols) / 5);
}

inline bool is_near_dimension(Index support, Index cols) {
  return is_saturated(support, cols) && support <= 2 * symmetric_dimension(cols);
}

// The fewest rows to keep at hand beside a saturated support.
inline Index least_margin(Index support, Index cols) {
  return std::min(support, symmetric_dimension(cols)) / 5;
}

// Whether facial steps can cope with a support: beyond the dimension, each row costs them a pin.
inline bool is_within_reach(Index support, Index cols) {
  return support <= symmetric_dimension(cols) + 50 + 4 * cols;
}

// Gaps below this are rounding noise.
inline double gap_noise(Index cols) { return 2 * kRoundoff * (std::sqrt(real(cols)) + 2); }

// A face of the simplex is the list of the rows that may have weight.
Buffer<Index> support_of(const Point& point);

// The `wanted` highest scorers, of more than that, with the support among them if that is fewer.
Buffer<Index> leading_rows(const WorkingSet& working, Index wanted);

// The face's entries of a vector, less `offset`, padded.
Buffer<double> on_face(const Buffer<double>& all, const Buffer<Index>& face, double offset = 0);

// The point's weights, moved by `share` of the way to `target` on the face, and scaled to sum to 1.
Buffer<double> blended(const Point& point, const Buffer<Index>& face, const Buffer<double>& target,
                       double share);

}  // namespace john::detail
