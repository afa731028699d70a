// Tells a method that still gains from one that has ceased to.
#pragma once

#include <algorithm>

#include "runtime/numeric.hpp"

namespace john::detail {

class Stall {
 public:
  struct Rule {
    // A step gains if its error is below this share of the least before it.
    double share;
    // The steps in a row without a gain that are put up with.
    Index patience;
    // For a slow method: small steps add up to a gain, and it may wait as long again as it has run.
    bool is_slow = false;
  };

  explicit Stall(Rule rule, double first_error = kInfinity) : rule_(rule), least_(first_error) {}

  // A step may have gained in another way. If it has not, it counts as `cost` steps.
  void observe(double error, bool gained_otherwise = false, Index cost = 1) {
    const bool gained = error < rule_.share * least_ || gained_otherwise;
    if (gained || !rule_.is_slow) least_ = std::min(least_, error);
    if (gained && rule_.is_slow) earned_ += idle_ + 1;
    idle_ = gained ? 0 : idle_ + cost;
  }

  bool holds() const { return idle_ > rule_.patience + earned_; }
  double least() const { return least_; }
  Index idle() const { return idle_; }

 private:
  Rule rule_;
  double least_;
  Index idle_ = 0;
  Index earned_ = 0;
};

// For a fast method, which at least halves its error in one of any three steps.
constexpr Stall::Rule kHalvesSoon{0.5, 2};

}  // namespace john::detail
