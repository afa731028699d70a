// Runs chains on threads. Each depends on its number alone, and they count in that order, so the
// threads change nothing, and more effort only adds chains.
#pragma once

#include <mutex>

#include "exact/chain.hpp"
#include "john/exact.hpp"

namespace john::detail {

struct Strategy {
  std::function<Sheet(Chain&)> run;
  // Further work on a design, which only those get that beat all before them.
  std::function<Sheet(const Sheet&, Chain&)> finish;
  // The work of the default effort, and a merit that no design can beat.
  Work budget;
  double enough;
  // The bytes that one chain takes, and whether they must all run on the calling thread.
  double memory;
  bool is_serial = false;
};

class Restarts {
 public:
  // Starts the clock. Throws InputError if an option is out of range. They must outlive it.
  explicit Restarts(const SearchOptions& options);

  // The caller's resources, whose polling reports the progress too.
  const Resources& resources() const { return resources_; }
  double seconds_left() const;
  // What the progress makes of a merit.
  std::function<double(double merit)> value_of;

  // The best design. Its merit is minus infinity if none was found.
  Sheet best_of(const Strategy& strategy, Context& context);
  Index starts() const { return counted_; }

 private:
  struct Attempt {
    Sheet found, finished;
    Work work = 0, finishing_work = 0;
    bool is_done = false;
  };

  void work_through(const Strategy& strategy, Context& context);
  void count_in_order(const Strategy& strategy);
  bool is_time_up() const { return Clock::now() >= deadline_; }
  void report();

  const SearchOptions& options_;
  Resources resources_;
  Clock::time_point begun_ = Clock::now();
  Clock::time_point deadline_ = Clock::time_point::max();
  std::atomic<bool> ended_ = false;

  std::mutex mutex_;  // For all that follows.
  // The chains that have begun, and have not been counted.
  std::vector<Attempt> pending_;
  Index counted_ = 0;
  Work spent_ = 0, allowed_ = kInfinity;
  double record_ = -kInfinity;  // Before finishing.
  Sheet best_;
};

}  // namespace john::detail
