#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "john/weights.hpp"

namespace john {

/// The state of a run after an iteration.
struct Progress {
  /// The name of the phase that took the iteration.
  const char* phase = "";
  Index iteration = 0;
  Index queries = 0;
  double seconds = 0;
  /// max v_i / rank - 1 over the rows in play. It is an estimate: other rows may score higher.
  double gap = 0;
  /// The best accuracy certified over all rows so far; infinite before the first certificate.
  double eps = 0;
};

/// What a call may use of the machine.
struct Resources {
  /// The most threads to use. It never changes a result. 0 means one per available processor,
  /// within the process's CPU quota and OMP_NUM_THREADS.
  int threads = 0;
  /// Bytes for the working set and its factorisations; 0 means half of what the process may use.
  /// Steps that need more are replaced by leaner ones, and failing that TooLargeError is thrown.
  Index memory_limit = 0;
  /// Called on the calling thread about every 50 ms. It cancels the call by throwing.
  std::function<void()> poll;
};

struct Options : Resources {
  /// Stop once every leverage score is at most (1 + eps) * rank.
  double eps = 1e-9;
  /// A design to start from, such as an earlier solution's weights. Rows may have been appended or
  /// removed from the end since. One that does not span the rows is only a hint.
  std::optional<Weights> start;
  /// The most iterations to take. An iteration is one change of the weights.
  Index max_iter = std::numeric_limits<Index>::max();
  /// Seconds after which the step under way is abandoned. The result is then still certified. If a
  /// polytope has no point yet a quarter of a second later, InputError is thrown.
  double time_limit = std::numeric_limits<double>::infinity();
  /// Called on the calling thread after each iteration, and each step of a polytope's start.
  /// Returning true stops the run.
  std::function<bool(const Progress&)> callback;
  /// Whether to record Solution::trace.
  bool trace = false;
};

}  // namespace john
