// Threads that help the calling one through a series of loops.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace john::detail {

// One turn of a busy wait. After some turns, it lets other threads have the processor.
void relax(int turn);

class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  // Calls `work` on this thread, and on those of `helpers` others that turn up before it returns.
  // Calls `waiting` now and then until they have finished. Neither may throw.
  void share(int helpers, const std::function<void()>& work, const std::function<void()>& waiting);

 private:
  void help();

  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable finished_;
  // These change only under the mutex. A waiting thread reads the atomic ones without it.
  std::atomic<std::uint64_t> posts_ = 0;
  std::atomic<int> working_ = 0;
  const std::function<void()>* work_ = nullptr;
  int vacancies_ = 0;
  bool dismissed_ = false;
};

}  // namespace john::detail
