// The threads, memory and interruption of one call.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

#include "john/options.hpp"

namespace john::detail {

using Clock = std::chrono::steady_clock;

// Work is counted in rough processor cycles, estimated from sizes alone. Every choice that affects
// a result rests on such counts, never on the clock or the number of threads.
using Work = double;

// Rows are handed out in multiples of this: a whole number of tiles, and of summary groups.
constexpr Index kBlockRows = 192;

class Context {
 public:
  // `resources` must outlive the context.
  explicit Context(const Resources& resources);

  // Calls task(i) for i < count, on several threads if `total` work repays starting them. Threads
  // last only for the call, which keeps fork() and concurrent calls safe.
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

  // Calls task(first, size) on blocks that cover `rows` rows and start at multiples of kBlockRows.
  template <class Task>
  void for_blocks(Index rows, Work per_row, const Task& task) {
    const Index block = block_rows(per_row);
    for_each((rows + block - 1) / block, per_row * static_cast<Work>(rows),
             [&](Index i) { task(i * block, std::min(block, rows - i * block)); });
  }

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
  static Index block_rows(Work per_row);
  int threads_for(Index count, Work total);
  void run_threaded(int threads, Index count, const void* bound, void (*task)(const void*, Index));
  void poll();

  const Resources& resources_;
  int threads_;
  double memory_limit_;
  std::thread::id caller_ = std::this_thread::get_id();
  Work unpolled_ = 0;
  Clock::time_point next_poll_;
  std::atomic<Index> rows_read_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace john::detail
