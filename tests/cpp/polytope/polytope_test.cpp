// General polytopes and exact designs through their C++ interface.
#include <doctest/doctest.h>

#include <Eigen/Core>

#include "john/ellipsoid.hpp"
#include "matrices.hpp"

TEST_CASE("a polytope of many tangents holds their circle") {
  const Table a = shell(400, 2, 0);
  std::vector<double> upper(400);
  for (int i = 0; i < 400; ++i) upper[i] = 1 + 3 * a.entries[2 * i];
  const john::Fit e = john::inscribed(a.view(), std::vector<double>(400, -INFINITY), upper);
  CHECK(e.solution.converged());
  CHECK(std::abs(e.center[0] - 3) < 1e-4);
  CHECK(std::abs(e.volume() - std::acos(-1.0)) < 1e-7);
}

TEST_CASE("equalities flatten and contradictions are named") {
  const Table a{4, 3, {1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1}};
  const john::Fit e = john::inscribed(a.view(), {0, 0, 0, 3}, {9, 9, 9, 3});
  CHECK(e.rank == 2);
  CHECK(std::abs(e.center[2] - 1) < 1e-7);
  CHECK_THROWS_WITH_AS(john::inscribed(a.view(), {0, 0, 0, -2}, {9, 9, 9, -1}),
                       doctest::Contains("empty"), john::InputError);
}

TEST_CASE("exact designs find the ends and the middle") {
  const Table a = powers(2501, 3), made{1, 3, {1, 0, 0}};
  const john::Model model{a.view()};
  john::ExactOptions options;
  options.existing = john::Model{made.view()};
  const john::ExactDesign x =
      john::exact_design(model, john::design(model).solution.weights, 2, options);
  CHECK(x.counts.front() == 1);
  CHECK(x.counts.back() == 1);
  CHECK(x.efficiency > 0.999999);
}

TEST_CASE("a simplex with bounds on x is rounded to a regular triangle") {
  const std::vector<double> ones(3, 1), zeros(3, 0), open(3, INFINITY);
  const john::Rounding found =
      john::round_polytope({{ones.data(), 1, 3, 3, 1}, {1}, {1}, zeros, open});
  REQUIRE(found.ellipsoid.rank == 2);
  CHECK(found.rows == std::vector<john::Index>{1, 2, 3});
  CHECK(found.ellipsoid.radii()[1] == doctest::Approx(1 / std::sqrt(6.0)));
  CHECK(found.b[2] == doctest::Approx(1));
  CHECK(found.a[0] * found.a[2] + found.a[1] * found.a[3] == doctest::Approx(-0.5));
}

TEST_CASE("implied equalities are found, and a trace flux is none") {
  const Table s{3, 5, {1, -1, 0, 0, 0, 0, -1e-10, 1, 0, 0, 0, 0, 0, 1, 1}};
  const std::vector<double> zeros(3, 0);
  const john::Constraints fluxes{
      s.view(), zeros, zeros, std::vector<double>(5, 0), {1, 9, 9, 9, 9}};
  const john::Rounding found = john::round_polytope(fluxes);
  CHECK(found.ellipsoid.rank == 1);
  CHECK(found.ellipsoid.solution.converged());
  CHECK(found.ellipsoid.center[2] * 1e10 == doctest::Approx(0.5));
  CHECK(found.tight == std::vector<john::Index>{0, 1, 2});
  CHECK(found.fixed == std::vector<john::Index>{3, 4});

  john::PolytopeOptions options;
  CHECK_THROWS_WITH_AS(john::inscribed(fluxes, options), doctest::Contains("flat"),
                       john::InputError);
  options.allow_flat = true;
  CHECK(john::inscribed(fluxes, options).center == found.ellipsoid.center);
}

TEST_CASE("bounds that conflict slightly are met, and the miss is reported") {
  const Table a{1, 2, {1, 0}};
  const john::Fit e = john::round_polytope({a.view(), {1 + 1e-8}, {2}, {0, 0}, {1, 1}}).ellipsoid;
  CHECK(e.rank == 1);
  CHECK(e.violation * 1e8 == doctest::Approx(1).epsilon(1e-4));
}

TEST_CASE("a view owns a temporary matrix, and no other") {
  const auto faces = [] { return Eigen::MatrixXd(Eigen::MatrixXd::Identity(2, 2)); };
  const john::Constraints box{faces(), {0, 0}, {2, 4}};
  const john::Model model{(2 * faces()).eval()};
  const john::MatrixView fixed_size = Eigen::Matrix2f(Eigen::Matrix2f::Constant(3));
  Eigen::MatrixXd kept = Eigen::MatrixXd::Constant(2, 2, 7);  // It would reuse freed memory.
  CHECK(john::inscribed(box).center[1] == doctest::Approx(2));
  CHECK(model.matrix(1, 1) == 2);
  CHECK(fixed_size(1, 0) == 3);
  CHECK(john::MatrixView(kept).data() == kept.data());
  CHECK(john::MatrixView(kept.topRows(1)).data() == kept.data());
}
