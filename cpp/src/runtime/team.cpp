#include "runtime/team.hpp"

#include <chrono>

#include "platform/platform.hpp"

namespace john::detail {
namespace {

// Waking a thread takes as long as a short loop, so a wait is spent awake at first.
template <class Ready>
bool is_soon(const Ready& ready) {
  constexpr std::chrono::microseconds kAwake(500);
  const auto until = std::chrono::steady_clock::now() + kAwake;
  for (int turn = 0; !ready(); ++turn) {
    if (std::chrono::steady_clock::now() > until) return false;
    relax(turn);
  }
  return true;
}

}  // namespace

void relax(int turn) {
  constexpr int kBusyTurns = 200;
  if (turn > kBusyTurns) return std::this_thread::yield();
  platform::pause();
}

Team::~Team() {
  {
    const std::scoped_lock lock(mutex_);
    dismissed_ = true;
    ++posts_;
  }
  posted_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Team::help() {
  for (std::uint64_t seen = 0;;) {
    const auto is_posted = [&] { return posts_ != seen; };
    is_soon(is_posted);
    std::unique_lock lock(mutex_);
    posted_.wait(lock, is_posted);
    if (dismissed_) return;
    seen = posts_;
    if (vacancies_ == 0) continue;
    --vacancies_;
    ++working_;
    const std::function<void()>& work = *work_;
    lock.unlock();
    work();
    lock.lock();
    if (--working_ == 0) finished_.notify_one();
  }
}

void Team::share(int helpers, const std::function<void()>& work,
                 const std::function<void()>& waiting) {
  constexpr std::chrono::milliseconds kNap(10);
  try {
    while (static_cast<int>(threads_.size()) < helpers) threads_.emplace_back([this] { help(); });
  } catch (const std::exception&) {
    helpers = static_cast<int>(threads_.size());  // The threads that did start share the work.
  }
  std::unique_lock lock(mutex_);
  work_ = &work;
  vacancies_ = helpers;
  ++posts_;
  lock.unlock();
  posted_.notify_all();
  work();
  lock.lock();
  vacancies_ = 0;
  lock.unlock();

  const auto is_finished = [&] { return working_ == 0; };
  if (is_soon(is_finished)) return;
  for (lock.lock(); !finished_.wait_for(lock, kNap, is_finished); lock.lock()) {
    lock.unlock();
    waiting();
  }
}

}  // namespace john::detail
