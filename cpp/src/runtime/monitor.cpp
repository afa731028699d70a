#include "runtime/monitor.hpp"

#include "john/error.hpp"

namespace john::detail {

void require_time_limit(double seconds) {
  if (!(seconds >= 0)) throw InputError("time_limit must not be negative or NaN");
}

Clock::time_point deadline_after(Clock::time_point begun, double seconds) {
  constexpr double kNever = 1e9;  // Seconds, which the clock can still count.
  if (!(seconds < kNever)) return Clock::time_point::max();
  return begun + std::chrono::ceil<Clock::duration>(std::chrono::duration<double>(seconds));
}

Monitor::Monitor(const Options& options) : options_(options) {
  if (!(options.eps > 0 && options.eps < kInfinity)) {
    throw InputError("eps must be positive and finite");
  }
  if (options.max_iter < 0) throw InputError("max_iter must not be negative");
  require_time_limit(options.time_limit);
  progress_.phase = "start";
  progress_.gap = progress_.eps = kInfinity;
  accounts_.reserve(8);
  accounts_.push_back({progress_.phase});
}

void Monitor::enter(const char* phase) {
  const double now = seconds();
  accounts_[current_].seconds += now - std::exchange(entered_, now);
  progress_.phase = phase;
  for (current_ = 0; current_ < length(accounts_); ++current_) {
    if (accounts_[current_].name == phase) return;
  }
  accounts_.push_back({phase});
}

void Monitor::count_queries(Index count) {
  progress_.queries += count;
  accounts_[current_].queries += count;
}

void Monitor::count_iteration(double gap) {
  ++progress_.iteration;
  ++accounts_[current_].iterations;
  progress_.gap = std::max(gap, 0.0);
  if (options_.trace) {
    trace_.push_back(progress_.gap);
    trace_phases_.push_back(current_);
  }
  show_life();
}

void Monitor::show_life() {
  if (!options_.callback) return;
  progress_.seconds = seconds();
  stopped_ = stopped_ || options_.callback(progress_);
}

void Monitor::certified(double eps) {
  if (doubting_) return;
  progress_.eps = std::min(progress_.eps, eps);
  if (!trace_.empty()) trace_.back() = eps;
}

std::optional<Status> Monitor::limit() const {
  if (stopped_) return Status::stopped;
  if (progress_.iteration >= options_.max_iter) return Status::max_iter;
  if (options_.time_limit < kInfinity && seconds() >= options_.time_limit) {
    return Status::time_limit;
  }
  return std::nullopt;
}

Clock::time_point Monitor::deadline(double grace) const {
  return deadline_after(begun_, options_.time_limit + grace);
}

void Monitor::report(Solution& solution) {
  enter(progress_.phase);
  solution.iterations = progress_.iteration;
  solution.queries = progress_.queries;
  solution.trace.assign(trace_.begin(), trace_.end());
  solution.trace_phases.assign(trace_phases_.begin(), trace_phases_.end());
  solution.phases.assign(accounts_.begin(), accounts_.end());
}

}  // namespace john::detail
