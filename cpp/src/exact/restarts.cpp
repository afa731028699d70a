#include "exact/restarts.hpp"

#include "john/error.hpp"
#include "runtime/monitor.hpp"

namespace john::detail {

Restarts::Restarts(const SearchOptions& options) : options_(options), resources_(options) {
  if (!(options.effort > 0 && options.effort < kInfinity))
    throw InputError("effort must be positive and finite");
  require_time_limit(options.time_limit);
  deadline_ = deadline_after(begun_, options.time_limit);
  if (options.progress) resources_.poll = [this] { report(); };
}

double Restarts::seconds_left() const {
  const double passed = std::chrono::duration<double>(Clock::now() - begun_).count();
  return std::max(options_.time_limit - passed, 0.0);
}

void Restarts::report() {
  if (options_.poll) options_.poll();
  std::unique_lock lock(mutex_);
  const double limit = options_.time_limit, merit = best_.merit;
  const double share = limit < kInfinity ? 1 - seconds_left() / limit : spent_ / allowed_;
  lock.unlock();
  options_.progress({share < 1 ? share : 1, merit > -kInfinity ? value_of(merit) : kNaN});
}

void Restarts::count_in_order(const Strategy& strategy) {
  constexpr Index kMostInVain = 32;
  while (!ended_ && !pending_.empty() && pending_.front().is_done) {
    Attempt& attempt = pending_.front();
    spent_ += attempt.work;
    if (attempt.found.merit > record_ + kSameMerit) {
      record_ = attempt.found.merit;
      spent_ += attempt.finishing_work;
      if (attempt.finished.merit > best_.merit + kSameMerit) best_ = std::move(attempt.finished);
    }
    pending_.erase(pending_.begin());
    ++counted_;
    const bool is_timed = options_.time_limit < kInfinity;
    const bool is_spent = is_timed ? is_time_up() && pending_.empty() : spent_ >= allowed_;
    const bool may_end = best_.merit > -kInfinity || counted_ >= kMostInVain;
    ended_ = best_.merit >= strategy.enough || (is_spent && may_end);
  }
}

void Restarts::work_through(const Strategy& strategy, Context& context) {
  std::unique_lock lock(mutex_);
  while (!ended_ && !(is_time_up() && (best_.merit > -kInfinity || !pending_.empty()))) {
    Chain chain(counted_ + length(pending_), options_.seed, deadline_, ended_, context);
    pending_.emplace_back();
    lock.unlock();
    Attempt attempt{strategy.run(chain), {}, 0, 0, true};
    attempt.work = chain.spent();
    lock.lock();
    if (ended_) return;
    // Earlier chains that are still under way may show this to have been needless.
    if (attempt.found.merit > record_ + kSameMerit) {
      lock.unlock();
      attempt.finished = strategy.finish(attempt.found, chain);
      attempt.finishing_work = chain.spent() - attempt.work;
      lock.lock();
    }
    pending_[chain.number - counted_] = std::move(attempt);
    count_in_order(strategy);
  }
}

Sheet Restarts::best_of(const Strategy& strategy, Context& context) {
  constexpr Index kMostThreads = 1024;
  context.require(strategy.memory, "the search for runs");
  allowed_ = options_.effort * strategy.budget;
  const Work expected = options_.time_limit < kInfinity ? 1e12 : allowed_;
  int threads = strategy.is_serial ? 1 : context.threads_for(kMostThreads, expected);
  while (threads > 1 && !context.fits(threads * strategy.memory)) --threads;
  context.for_each(threads, expected, [&](Index /*thread*/) { work_through(strategy, context); });
  return std::move(best_);
}

}  // namespace john::detail
