// The threads, memory and interruption of one call.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <memory>
#include <thread>
#include <utility>

#include "john/options.hpp"

namespace john::detail {

using Clock = std::chrono::steady_clock;

// Work is counted in rough processor cycles, estimated from sizes alone. Every choice that affects
// a result rests on such counts, never on the clock or the number of threads.
using Work = double;

// Rows are handed out in multiples of this: a whole number of tiles, and of summary groups.
constexpr Index kBlockRows = 192;

class Team;

// Thrown by Context::spend at the deadline of a Context::until.
struct OutOfTime : std::exception {};

class Context {
 public:
  // `resources` must outlive the context.
  explicit Context(const Resources& resources);
  ~Context();

  // Threads last for one loop, or for as long as one of these lives, which must not be beyond the
  // call. So there is no pool to repair after fork(), and concurrent calls share nothing.
  class KeepThreads {
   public:
    explicit KeepThreads(Context& context) : context_(context) { ++context.keepers_; }
    KeepThreads(const KeepThreads&) = delete;
    KeepThreads& operator=(const KeepThreads&) = delete;
    ~KeepThreads();

   private:
    Context& context_;
  };

  // Calls work(), but abandons it at the deadline, wherever it next spends. Returns whether it
  // finished.
  template <class Action>
  bool until(Clock::time_point deadline, const Action& work) {
    const Clock::time_point outer = std::exchange(deadline_, std::min(deadline, deadline_));
    bool finished = true;
    try {
      work();
    } catch (const OutOfTime&) {
      finished = false;
    } catch (...) {
      deadline_ = outer;
      throw;
    }
    deadline_ = outer;
    return finished;
  }

  // Calls task(i) for i < count, on several threads if `total` work repays it. Tasks begin in
  // order.
  template <class Task>
  void for_each(Index count, Work total, const Task& task) {
    const int threads = threads_for(count, total);
    if (threads > 1) {
      run_threaded(threads, count, &task,
                   [](const void* bound, Index i) { (*static_cast<const Task*>(bound))(i); });
      return;
    }
    for (Index i = 0; i < count; ++i) {
      task(i);
      spend(total / static_cast<Work>(count));
    }
  }

  // Calls task(first, size) on blocks that cover `rows` rows and start at multiples of `unit`.
  template <class Task>
  void for_blocks(Index rows, Work per_row, const Task& task, Index unit = kBlockRows) {
    const Index block = block_rows(per_row, unit);
    for_each((rows + block - 1) / block, per_row * static_cast<Work>(rows),
             [&](Index i) { task(i * block, std::min(block, rows - i * block)); });
  }

  // The threads that such a loop would use.
  int threads_for(Index count, Work total);

  // Within a task, waits until an earlier one has raised `progress` to `least`, and returns it.
  Index await(const std::atomic<Index>& progress, Index least);

  // Notes work done, and lets the caller cancel if it is time to. Any thread may call it.
  void spend(Work work);

  // Counts rows read from the input. Any thread may call it.
  void note_read(Index rows) { rows_read_.fetch_add(rows, std::memory_order_relaxed); }
  Index rows_read() const { return rows_read_; }

  // Whether `bytes` are within the memory limit.
  bool fits(double bytes);
  // Throws TooLargeError unless they are. `purpose` is the subject of the message.
  void require(double bytes, const char* purpose);
  double memory_limit();

 private:
  static Index block_rows(Work per_row, Index unit);
  void run_threaded(int threads, Index count, const void* bound, void (*task)(const void*, Index));
  void poll();

  const Resources& resources_;
  int threads_;
  double memory_limit_;
  std::thread::id caller_ = std::this_thread::get_id();
  Work unpolled_ = 0;
  Work spent_ = 0;
  Clock::time_point next_poll_;
  Clock::time_point deadline_ = Clock::time_point::max();
  std::unique_ptr<Team> team_;
  int keepers_ = 0;
  bool in_loop_ = false;
  std::atomic<Index> rows_read_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace john::detail
