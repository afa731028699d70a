#pragma once

#include <string>
#include <vector>

#include "john/export.hpp"
#include "john/weights.hpp"

namespace john {

/// Why a run ended. With any status, the solution is a design and its eps is true.
enum class Status {
  converged,        ///< The accuracy asked for was reached.
  max_iter,         ///< Options::max_iter was reached.
  time_limit,       ///< Options::time_limit was reached.
  stopped,          ///< The callback asked to stop.
  precision_limit,  ///< Rounding error prevents further progress.
  invalid,          ///< In a batch only: the item could not be solved.
  stalled,          ///< The method stopped gaining, well above the level of rounding error.
};

/// The enumerator's name.
JOHN_API const char* to_string(Status status);

/// What one phase spent, over all the times that it ran.
struct Phase {
  std::string name;
  Index iterations = 0;
  Index queries = 0;
  double seconds = 0;
};

struct Solution {
  /// The design p: positive on its support, with sum 1.
  Weights weights;
  /// An upper bound on max v_i(p) / rank - 1 over all rows, rounding error included.
  double eps = 0;
  Status status = Status::converged;
  /// The number of columns d.
  Index cols = 0;
  /// The numerical rank. If it is below `cols`, the problem was solved in the span of the rows.
  Index rank = 0;
  /// The symmetric d x d matrix M(p) = sum p_i a_i a_i^T.
  std::vector<double> information;
  /// log det M(p), or below full rank, the sum of the logs of its positive eigenvalues.
  double log_det = 0;
  Index iterations = 0;
  /// The number of weight vectors at which leverage scores were computed, for some rows or all.
  Index queries = 0;
  /// The number of rows read from the input, divided by n.
  double passes = 0;
  /// The phases, in the order in which they first ran.
  std::vector<Phase> phases;
  /// With Options::trace, Progress::gap after each iteration.
  std::vector<double> trace;
  /// And the place in `phases` of the phase that took it.
  std::vector<Index> trace_phases;

  bool converged() const { return status == Status::converged; }
  /// A one-line summary.
  JOHN_API std::string report() const;
};

}  // namespace john
