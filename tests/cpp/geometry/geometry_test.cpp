// Ellipsoids, designs and batches through their C++ interface.
#include <doctest/doctest.h>

#include "john/ellipsoid.hpp"
#include "matrices.hpp"

namespace {

bool all_inside(const john::Ellipsoid& e, const john::MatrixView& points) {
  const std::vector<bool> inside = e.contains(points);
  return std::find(inside.begin(), inside.end(), false) == inside.end();
}

}  // namespace

TEST_CASE("a batch equals its items and survives a bad one") {
  Table a = gaussian(70 * 20, 3);
  a(25, 1) = NAN;
  const john::Stack stack({a.entries.data(), 20, 3, 3, 1}, 70, 60);
  john::Options options;
  options.threads = 2;
  const john::FitBatch batch = john::enclosing_batch(stack, options);
  CHECK(batch.solutions.errors.size() == 1);
  CHECK(batch.solutions.status[1] == john::Status::invalid);
  CHECK(batch[69].factor == john::enclosing(stack[69]).factor);
  CHECK(john::solve_batch(stack)[5].weights.values == john::solve(stack[5]).weights.values);
}

TEST_CASE("ellipsoids enclose and map back at every rank") {
  for (john::Index n = 1; n <= 7; ++n) {
    const Table points = gaussian(n * n, 9);
    const john::Fit e = john::enclosing(points.view());
    CHECK(e.rank == std::min<john::Index>(n * n - 1, 9));
    CHECK(all_inside(e, points.view()));
    const std::vector<double> ball = e.to_ball(points.view());
    const std::vector<double> back = e.from_ball({ball.data(), points.rows, e.rank, e.rank, 1});
    CHECK(std::abs(back.back() - points.entries.back()) < 1e-12);
    CHECK((e.principal_axes().radii.back() > 0) == (e.volume() > 0));
    CHECK(e.matrix().size() == 81);
  }
}

TEST_CASE("a box holds the ellipsoid of its half sides") {
  const Table a{2, 2, {1, 0, 0, 1}}, q{2, 2, {1, 0, 0, 0.25}};
  const john::Fit e = john::inscribed(a.view(), {-1, -2}, {1, 2});
  CHECK(std::abs(e.volume() - john::Ellipsoid::from_matrix({0, 0}, q.view()).volume()) < 1e-12);
}

TEST_CASE("a design is reduced without loss and aliases are named") {
  const Table a = shell(300, 4, 0);
  const john::Model model{a.view()};
  const john::Weights few = john::reduce_support(model, std::vector<double>(300, 1));
  CHECK(few.support.size() <= 10);
  CHECK(std::abs(john::log_det(model, few) - john::log_det(model, std::vector<double>(300, 1))) <
        1e-12);
  CHECK(john::design(model).solution.converged());

  const Table twice{2, 2, {1, 2, 2, 4}};
  CHECK_THROWS_WITH_AS(john::design({twice.view(), {}, {"a", "b"}}),
                       doctest::Contains("'b' is aliased with 'a'"), john::InputError);
}
