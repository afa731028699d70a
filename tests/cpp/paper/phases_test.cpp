// The paper's phases through their C++ interface.
#include <doctest/doctest.h>

#include <functional>

#include "john/ellipsoid.hpp"
#include "matrices.hpp"

namespace phases = john::phases;

TEST_CASE("every phase of the paper reaches its goal") {
  const Table a = gaussian(45, 4);
  const john::Diagnosis known = john::diagnose(a.view(), john::solve(a.view()).weights);
  CHECK(!known.degenerate);
  const std::function<phases::Report(phases::Iterate&)> finishers[] = {
      [](phases::Iterate& p) { return phases::facial_newton(p, 1e-12); },
      [](phases::Iterate& p) { return phases::facial_newton(p, 1e-12, true); },
      [](phases::Iterate& p) { return phases::restarted_fista(p, 1e-12); },
      [](phases::Iterate& p) { return phases::projected_gradient(p, 1e-12); },
      [](phases::Iterate& p) { return phases::wolfe_atwood(p, 1e-12); },
      [](phases::Iterate& p) { return phases::multiplicative(p, 1e-12); }};
  for (const auto& finisher : finishers) {
    phases::Iterate design = phases::kumar_yildirim(phases::Oracle(a.view()));
    CHECK(phases::identify(design, known.c0, known.slack).reason == phases::Reason::reached);
    CHECK(finisher(design).reason == phases::Reason::reached);
    const john::Solution s = phases::finish(design);
    CHECK(s.weights.support == known.contacts);
    CHECK(true_eps(a.view(), s.weights, 4) <= s.eps);
    CHECK(s.eps <= 1e-12);
  }
}

TEST_CASE("single steps and formulas work on the papers instance") {
  const Table a{4, 2, {2, 0, 0, 1, 1, 1, 1, -1}};
  const phases::Oracle oracle(a.view());
  phases::Iterate design(oracle, std::vector<double>{1, 1, 1, 1});
  CHECK(std::abs(phases::drop_step(design, 1) - 1.0 / 3) < 1e-15);
  const std::vector<double> hessian = phases::probe_hessian(design, {0, 2, 3});
  CHECK(std::abs(hessian[0] - 4) < 1e-13);
  CHECK(std::abs(hessian[1] - 1) < 1e-13);
  CHECK(oracle.queries() == 5);
  const auto newton = phases::bordered_solve({hessian.data(), 3, 3, 3, 1}, {5, 2, -1});
  CHECK(std::abs(newton.direction[0] - 1) < 1e-13);
  CHECK(std::abs(newton.multiplier - 2) < 1e-13);

  phases::Iterate uniform(oracle, std::vector<double>{1, 1, 1, 1});
  CHECK(phases::averaged(uniform, 1e-2).iterations == 25);
}
