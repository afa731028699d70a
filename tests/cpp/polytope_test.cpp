// General polytopes and exact designs through their C++ interface.
#include "check.hpp"
#include "john/ellipsoid.hpp"
#include "matrices.hpp"

TEST(a_polytope_of_many_tangents_holds_their_circle) {
  const Table a = shell(400, 2, 0);
  std::vector<double> upper(400);
  for (int i = 0; i < 400; ++i) upper[i] = 1 + 3 * a.entries[2 * i];
  const john::Fit e = john::inscribed(a.view(), std::vector<double>(400, -INFINITY), upper);
  CHECK(e.solution.converged() && std::abs(e.center[0] - 3) < 1e-4 &&
        std::abs(e.volume() - M_PI) < 1e-7);
}

TEST(equalities_flatten_and_contradictions_are_named) {
  const Table a{4, 3, {1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1}};
  const john::Fit e = john::inscribed(a.view(), {0, 0, 0, 3}, {9, 9, 9, 3});
  CHECK(e.rank == 2 && std::abs(e.center[2] - 1) < 1e-7);
  CHECK(check::message_of<john::InputError>([&] {
          john::inscribed(a.view(), {0, 0, 0, -2}, {9, 9, 9, -1});
        }).find("empty") != std::string::npos);
}

TEST(exact_designs_find_the_ends_and_the_middle) {
  const Table a = powers(2501, 3), made{1, 3, {1, 0, 0}};
  const john::Model model{a.view()};
  john::ExactOptions options;
  options.existing = john::Model{made.view()};
  const john::ExactDesign x =
      john::exact_design(model, john::design(model).solution.weights, 2, options);
  CHECK(x.counts.front() == 1 && x.counts.back() == 1 && x.efficiency > 0.999999);
}
