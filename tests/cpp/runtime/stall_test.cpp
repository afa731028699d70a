#include "runtime/stall.hpp"

#include <doctest/doctest.h>

#include <cmath>

using john::detail::Stall;

namespace {

// The steps before a stall, at most 1000, if the error falls by `rate` in each of the first few.
int steps_to_stall(Stall::Rule rule, double rate, int falling) {
  Stall stall(rule, 1);
  int steps = 0;
  while (steps < 1000 && !stall.holds()) stall.observe(std::pow(rate, std::min(++steps, falling)));
  return steps;
}

}  // namespace

TEST_CASE("a fast method must gain in single steps, and a slow one over many") {
  CHECK(steps_to_stall({0.5, 2}, 0.4, 10) == 10 + 3);
  CHECK(steps_to_stall({0.5, 20}, 0.9, 1000) == 21);
  CHECK(steps_to_stall({0.5, 20, true}, 0.9, 1000) == 1000);
  CHECK(steps_to_stall({0.5, 20, true}, 0.4, 100) == 2 * 100 + 21);
}
