// The cheaper forms of a query and of the Newton system, against the plain ones.
#include <doctest/doctest.h>

#include "internals.hpp"
#include "steps/bordered.hpp"
#include "steps/nearby.hpp"
#include "steps/small_system.hpp"
#include "steps/steps.hpp"

using namespace john::detail;
using john::Index;

TEST_CASE_FIXTURE(WithContext, "the small system gives the step of the large one") {
  const Index k = 203, d = 6;
  const Panels rows = as_panels(as_matrix(gaussian(k, d)));
  const Buffer<double> damping = as_padded(as_matrix(gaussian(k, 1, 1)).array().exp());
  const Buffer<double> gradient = as_padded(as_matrix(gaussian(k, 1, 2)));
  SmallSystem small;
  BorderedSystem large;
  Point point;
  point.factor.adopt(Panels::identity(d));
  REQUIRE(small.factor(rows, point, damping, context));
  REQUIRE(large.factor(squared_products(rows, context), damping, context));
  const Buffer<double> expected = large.expand(large.reduce(gradient));
  CHECK((vec(small.solve(gradient, context)) - vec(expected)).norm() < 1e-9 * vec(expected).norm());
}

TEST_CASE("a nearby query errs in proportion to its step") {
  for (const Index d : {24, 33, 48}) {
    const john::Options options;
    Run run(options);
    const Index k = 1501;
    WorkingSet working{first_rows(k), as_panels(as_matrix(gaussian(k, d))), {}};
    REQUIRE(move_to(working.rows, working.point, padded_vector(k, 1), run));
    NearbyQueries queries(working, run);
    for (const double size : {1e-2, 1e-7}) {
      Point next, plain;
      next.weights = working.point.weights;
      vec(next.weights, k) += size / real(k) * as_matrix(gaussian(k, 1, 3));
      plain.weights = next.weights;
      REQUIRE(queries.evaluate(next));
      REQUIRE(evaluate(working.rows, plain, run));
      const double error = (vec(next.scores) - vec(plain.scores)).lpNorm<Eigen::Infinity>();
      CHECK(next.drift > 0);
      CHECK(error < (1e-6 * size + 1e-14) * real(d));
    }
  }
}

TEST_CASE("a step that is abandoned at the deadline leaves the working set whole") {
  const john::Options options;
  Run run(options);
  const Index k = 600;
  WorkingSet working{first_rows(k), as_panels(as_matrix(gaussian(k, 40))), {}};
  REQUIRE(move_to(working.rows, working.point, padded_vector(k, 1), run));
  const Buffer<double> before = working.point.weights;
  CHECK_FALSE(
      run.context.until(Clock::now(), [&] { active_newton(working, 1e-9, kInfinity, run); }));
  CHECK(working.point.weights == before);
  CHECK(run.monitor.iterations() == 0);
  CHECK(primal_dual(working, 1e-3, {k}, run).reason == Reason::reached);
}
