// The accounts of a run: what each phase spends, and whether a limit or the caller ends it.
#pragma once

#include <optional>

#include "john/solution.hpp"
#include "runtime/buffer.hpp"
#include "runtime/context.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

// The default options, with these resources.
inline Options options_with(const Resources& resources) {
  Options options;
  static_cast<Resources&>(options) = resources;
  return options;
}

// Throws InputError if it is out of range.
void require_time_limit(double seconds);
// So many seconds after `begun`, or never.
Clock::time_point deadline_after(Clock::time_point begun, double seconds);

class Monitor {
 public:
  // Throws InputError if an option is out of range. `options` must outlive the monitor.
  explicit Monitor(const Options& options);

  // Charges what follows to the phase of this name, which must be a string literal.
  void enter(const char* phase);
  void count_queries(Index count = 1);
  // Records an iteration that ended with this gap, and calls the callback.
  void count_iteration(double gap);
  // Calls the callback after a step that is no iteration.
  void show_life();
  // Records that the latest iterate has accuracy `eps` over all rows.
  void certified(double eps);

  // While this is on, `certified` is ignored: the certificates cover only some of the rows.
  void doubt_certificates(bool on) { doubting_ = on; }

  // Why no further iteration may begin, if that is so.
  std::optional<Status> limit() const;
  // When the time limit is reached, or some seconds after that.
  Clock::time_point deadline(double grace = 0) const;
  Index iterations() const { return progress_.iteration; }

  Index queries() const { return progress_.queries; }

  // Copies the accounts so far into a solution.
  void report(Solution& solution);

 private:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - begun_).count(); }

  const Options& options_;
  Clock::time_point begun_ = Clock::now();
  double entered_ = 0;
  Buffer<Phase> accounts_;
  Index current_ = 0;
  Progress progress_;
  Buffer<double> trace_;
  Buffer<Index> trace_phases_;
  bool stopped_ = false;
  bool doubting_ = false;
};

}  // namespace john::detail
