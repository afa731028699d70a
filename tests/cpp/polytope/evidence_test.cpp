// The checks of evidence accept what is true, and nothing else.
#include "polytope/evidence.hpp"

#include <doctest/doctest.h>

#include "internals.hpp"

TEST_CASE_FIXTURE(WithContext, "multipliers bound the slacks only if they balance") {
  const Table a{2, 2, {1, 1, 1, -1}};  // x + y <= 0.5 and x = y, with x >= 0 and y free.
  const john::Constraints constraints{
      a.view(), {-INFINITY, 0}, {0.5, 0}, {0, -INFINITY}, {INFINITY, INFINITY}};
  const john::detail::System system(constraints, context);
  const auto check = [&](double first, double second) {
    return check_multipliers(system, {first, second}, {7, -3},
                             [&](john::Index side) { return system.bound(side); });
  };
  const john::detail::SlackIdentity sound = check(-1, -1);
  CHECK(sound.gap == 0.5);
  CHECK(sound.sides.back() == 5);
  CHECK(sound.weights.back() == 2);
  CHECK(check(-1, -1 + 1e-9).gap == INFINITY);
  CHECK(check(1, 1).gap == INFINITY);
}

TEST_CASE_FIXTURE(WithContext, "a ray nears no side, however slowly") {
  const Table a{2, 2, {0.1, -0.3, -1, 0}};
  const john::Constraints constraints{a.view(), {0, -INFINITY}, {1, 0}};
  const john::detail::System system(constraints, context);
  CHECK(is_ray(system, Eigen::Vector2d(3, 1)));
  CHECK(!is_ray(system, Eigen::Vector2d(3, 1 + 1e-11)));
  CHECK(!is_ray(system, Eigen::Vector2d(-3, -1)));
  CHECK(!is_ray(system, Eigen::Vector2d(0, 0)));
}
