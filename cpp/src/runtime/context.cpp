#include "runtime/context.hpp"

#include <cstdio>
#include <exception>
#include <mutex>
#include <string>

#include "john/error.hpp"
#include "runtime/machine.hpp"
#include "runtime/team.hpp"

namespace john::detail {
namespace {

// Starting and joining a thread takes about 100,000 cycles.
constexpr Work kWorkPerThread = 6e5;
// Handing work to one that is waiting takes a few thousand, and its caches are cold.
constexpr Work kWorkPerKeptThread = 4e4;
// A call that has done this much is long enough to keep threads for.
constexpr Work kLongCall = 5e6;
// Large enough to hide a task's overhead, small enough to share out evenly.
constexpr Work kWorkPerBlock = 4e4;
constexpr Index kMostBlockRows = 64 * kBlockRows;
// Reading the clock this rarely costs nothing.
constexpr Work kWorkPerClockReading = 1e6;
constexpr std::chrono::milliseconds kPollInterval(50);
// Below this many bytes, the system is not asked for its limit.
constexpr double kAlwaysAvailable = 32e6;

// Unwinds a thread after another has failed.
struct Cancelled : std::exception {};

std::string in_units(double bytes) {
  const bool giga = bytes >= 1e9;
  char text[32];
  std::snprintf(text, sizeof text, "%.3g %s", bytes / (giga ? 1e9 : 1e6), giga ? "GB" : "MB");
  return text;
}

}  // namespace

Context::Context(const Resources& resources)
    : resources_(resources),
      threads_(resources.threads),
      memory_limit_(static_cast<double>(resources.memory_limit)) {
  if (resources.threads < 0) throw InputError("threads must not be negative");
  if (resources.memory_limit < 0) throw InputError("memory_limit must not be negative");
}

Context::~Context() = default;

Context::KeepThreads::~KeepThreads() {
  if (--context_.keepers_ == 0) context_.team_.reset();
}

Index Context::block_rows(Work per_row, Index unit) {
  const double rows = std::min(kWorkPerBlock / per_row, static_cast<double>(kMostBlockRows));
  return unit * std::max(static_cast<Index>(rows) / unit, Index{1});
}

int Context::threads_for(Index count, Work total) {
  if (count < 2 || threads_ == 1 || in_loop_) return 1;
  const bool kept = keepers_ > 0 && (team_ || spent_ > kLongCall);
  const double useful =
      std::min(static_cast<double>(count), total / (kept ? kWorkPerKeptThread : kWorkPerThread));
  if (useful < 2) return 1;
  if (threads_ == 0) threads_ = available_processors();
  return static_cast<int>(std::min(useful, static_cast<double>(threads_)));
}

void Context::run_threaded(int threads, Index count, const void* bound,
                           void (*task)(const void*, Index)) {
  std::atomic<Index> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& body) {
    try {
      body();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      cancelled_ = true;
    }
  };
  // In a long loop, each turn takes a run of tasks, so that a thread reads memory in sequence.
  const Index run = std::max<Index>(1, count / (Index{128} * threads));
  const auto drain = [&] {
    for (Index first = 0; (first = next.fetch_add(run)) < count;) {
      for (Index i = first; i < std::min(first + run, count); ++i) {
        task(bound, i);
        spend(kWorkPerClockReading);
      }
    }
  };
  const KeepThreads kept(*this);
  if (!team_) team_ = std::make_unique<Team>();
  const std::function<void()> work = [&] { guarded(drain); };
  const std::function<void()> waiting = [&] { guarded([&] { spend(kWorkPerClockReading); }); };
  in_loop_ = true;
  team_->share(threads - 1, work, waiting);
  in_loop_ = false;
  cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
}

Index Context::await(const std::atomic<Index>& progress, Index least) {
  constexpr Work kPerTurn = 1e3;
  constexpr int kMostTurnsCounted = 1 << 20;
  Index reached = 0;
  for (int turn = 0; (reached = progress) < least; turn += turn < kMostTurnsCounted ? 1 : 0) {
    spend(kPerTurn);
    relax(turn);
  }
  return reached;
}

void Context::spend(Work work) {
  if (in_loop_) {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
    if (std::this_thread::get_id() != caller_) return;
  }
  unpolled_ += work;
  if (unpolled_ >= kWorkPerClockReading) poll();
}

void Context::poll() {
  spent_ += std::exchange(unpolled_, 0);
  const Clock::time_point now = Clock::now();
  if (now >= deadline_) throw OutOfTime();
  if (!resources_.poll || now < next_poll_ || std::this_thread::get_id() != caller_) return;
  if (next_poll_ != Clock::time_point()) resources_.poll();
  next_poll_ = now + kPollInterval;
}

double Context::memory_limit() {
  if (memory_limit_ == 0) memory_limit_ = available_memory() / 2;
  return memory_limit_;
}

bool Context::fits(double bytes) {
  return (resources_.memory_limit == 0 && bytes <= kAlwaysAvailable) || bytes <= memory_limit();
}

void Context::require(double bytes, const char* purpose) {
  if (fits(bytes)) return;
  throw TooLargeError(std::string(purpose) + " needs " + in_units(bytes) +
                      ", but the memory limit is " + in_units(memory_limit()) +
                      (resources_.memory_limit == 0
                           ? " (half of what this process may use; memory_limit overrides it)"
                           : " (memory_limit)"));
}

}  // namespace john::detail
