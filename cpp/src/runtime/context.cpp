#include "runtime/context.hpp"

#include <condition_variable>
#include <cstdio>
#include <exception>
#include <mutex>
#include <string>
#include <system_error>
#include <vector>

#include "john/error.hpp"
#include "runtime/machine.hpp"

namespace john::detail {
namespace {

// Starting and joining a thread takes about 100,000 cycles.
constexpr Work kWorkPerThread = 6e5;
// Large enough to hide a task's overhead, small enough to share out evenly.
constexpr Work kWorkPerBlock = 1e5;
constexpr Index kMostUnits = 64;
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

Index Context::block_rows(Work per_row) {
  return kBlockRows *
         std::clamp(static_cast<Index>(kWorkPerBlock / kBlockRows / per_row), Index{1}, kMostUnits);
}

int Context::threads_for(Index count, Work total) {
  if (count < 2 || total < 2 * kWorkPerThread) return 1;
  if (threads_ == 0) threads_ = available_processors();
  const double useful = std::min(static_cast<double>(count), total / kWorkPerThread);
  return static_cast<int>(std::min(useful, static_cast<double>(threads_)));
}

void Context::run_threaded(int threads, Index count, const void* bound,
                           void (*task)(const void*, Index)) {
  std::atomic<Index> next = 0;
  std::mutex mutex;
  std::condition_variable finished;
  std::exception_ptr failure;
  std::size_t done = 0;

  const auto guarded = [&](const auto& body) {
    try {
      body();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      cancelled_ = true;
    }
  };
  // Each turn takes a run of tasks, so that a thread reads memory in long sequences.
  const Index run = std::max<Index>(1, count / (Index{32} * threads));
  const auto drain = [&] {
    for (Index first = 0; (first = next.fetch_add(run)) < count;) {
      for (Index i = first; i < std::min(first + run, count); ++i) {
        task(bound, i);
        spend(kWorkPerClockReading);
      }
    }
  };

  std::vector<std::thread> helpers;
  helpers.reserve(threads - 1);
  while (static_cast<int>(helpers.size()) < threads - 1) {
    try {
      helpers.emplace_back([&] {
        guarded(drain);
        const std::scoped_lock lock(mutex);
        ++done;
        finished.notify_one();
      });
    } catch (const std::exception&) {
      break;  // The threads that did start share the work.
    }
  }
  guarded([&] {
    drain();
    std::unique_lock lock(mutex);
    while (!finished.wait_for(lock, kPollInterval, [&] { return done == helpers.size(); })) {
      lock.unlock();
      poll();
      lock.lock();
    }
  });
  for (std::thread& helper : helpers) helper.join();
  cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
}

void Context::spend(Work work) {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (!resources_.poll || std::this_thread::get_id() != caller_) return;
  unpolled_ += work;
  if (unpolled_ >= kWorkPerClockReading) poll();
}

void Context::poll() {
  unpolled_ = 0;
  const Clock::time_point now = Clock::now();
  if (!resources_.poll || now < next_poll_) return;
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
