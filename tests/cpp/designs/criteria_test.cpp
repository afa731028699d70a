// The criteria and limits, through the public headers alone.
#include <doctest/doctest.h>

#include <cmath>

#include "john/ellipsoid.hpp"
#include "matrices.hpp"

using namespace john;

namespace {

MatrixView view_of(const Table& a) { return {a.entries.data(), a.rows, a.cols, a.cols, 1}; }

}  // namespace

TEST_CASE("the quadratic has its known designs") {
  const Table rows = powers(41, 3);
  const Model model{view_of(rows)};
  DesignGoal goal{Optimality::A};
  CHECK(optimal_design(model, goal).value == doctest::Approx(8).epsilon(1e-8));

  goal = {Optimality::Ds, {}, {2}};
  CHECK(optimal_design(model, goal).value == doctest::Approx(-std::log(4.0)).epsilon(1e-8));

  const double beyond[] = {1, 2, 4};
  goal = {Optimality::c, MatrixView(beyond, 1, 3, 3, 1)};
  const CertifiedDesign found = optimal_design(model, goal);
  CHECK(found.solution.weights.support == std::vector<Index>{0, 20, 40});
  CHECK(found.variance.at({*goal.target})[0] == doctest::Approx(49).epsilon(1e-8));
  CHECK(assess_design(model, goal, found.solution.weights).solution.eps < 1e-9);
}

TEST_CASE("a singular design estimates its target and nothing else") {
  const Table rows = powers(41, 3);
  const Model model{view_of(rows)};
  const DesignGoal goal{Optimality::c, MatrixView(&rows.entries[3 * 30], 1, 3, 3, 1)};
  const CertifiedDesign found = optimal_design(model, goal);
  CHECK(found.solution.converged());
  CHECK(found.solution.weights.support == std::vector<Index>{30});
  CHECK(std::isinf(found.variance.at(model)[29]));
  std::vector<double> elsewhere(41, 0.0);
  elsewhere[29] = 1;
  CHECK(std::isinf(design_value(model, goal, elsewhere)));
}

TEST_CASE("every criterion converges under every limit at once") {
  const Table rows = gaussian(3000, 5), costs = gaussian(2, 1000, 1), point = gaussian(1, 5, 2);
  std::vector<double> prior(25, 0.0);
  prior[0] = 2;
  for (const Optimality criterion :
       {Optimality::D, Optimality::A, Optimality::I, Optimality::c, Optimality::Ds}) {
    DesignGoal goal{criterion};
    if (criterion == Optimality::c) goal.target = view_of(point);
    if (criterion == Optimality::Ds) goal.terms = {1, 3};
    goal.prior = MatrixView(prior.data(), 5, 5, 5, 1);
    goal.max_weight = {0.02};
    goal.constraints = {view_of(costs), {0.3, -INFINITY}, {0.3, -0.2}};
    for (Index row = 0; row < rows.rows; ++row) goal.groups.push_back(-7 * (row % 1000));
    const Model model{view_of(rows)};
    const CertifiedDesign found = optimal_design(model, goal);
    CHECK(found.solution.converged());
    CHECK(found.solution.weights.size == 1000);
    const Weights fewer = reduce_design(model, goal, found.solution.weights);
    CHECK(assess_design(model, goal, fewer).value == doctest::Approx(found.value).epsilon(1e-9));

    goal.constraints->lower[0] = goal.constraints->upper[0] = 2.5;
    CHECK_THROWS_WITH_AS(optimal_design(model, goal), doctest::Contains("infeasible"), InputError);
  }
}
