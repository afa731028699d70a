// One start of a search: its random numbers, its count of work, and what ends it early.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/context.hpp"
#include "runtime/draws.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

// A design. Each run is a point: the number of a unit, or a region's coordinates.
struct Sheet {
  Buffer<double> points;
  double merit = -kInfinity;
};

// Merits this close differ by rounding.
constexpr double kSameMerit = 1e-9;

class Chain {
 public:
  // `ended` and `context` must outlive it.
  Chain(Index number, std::uint64_t seed, Clock::time_point deadline,
        const std::atomic<bool>& ended, Context& context)
      : number(number),
        draws(seed + 0x9E3779B97F4A7C15 * static_cast<std::uint64_t>(number)),
        context(context),
        deadline_(deadline),
        ended_(ended) {}

  // For work outside a search.
  explicit Chain(Context& context) : Chain(0, 0, Clock::time_point::max(), kNever, context) {}

  void spend(Work work) {
    constexpr Work kPerClockReading = 2e5;
    spent_ += work;
    if (spent_ < checked_ + kPerClockReading) return;
    context.spend(spent_ - std::exchange(checked_, spent_));
    is_late_ = Clock::now() >= deadline_;
  }
  Work spent() const { return spent_; }

  // Whether the search no longer needs it, and whether that is so or time is up.
  bool is_dropped() const { return ended_.load(std::memory_order_relaxed); }
  bool is_over() const { return is_late_ || is_dropped(); }

  const Index number;
  Draws draws;
  Context& context;

 private:
  static inline const std::atomic<bool> kNever = false;

  Clock::time_point deadline_;
  const std::atomic<bool>& ended_;
  Work spent_ = 0;
  Work checked_ = 0;
  bool is_late_ = false;
};

}  // namespace john::detail
