// The steps know of no criterion but the one that their run holds.
#include <doctest/doctest.h>

#include "internals.hpp"
#include "problem/projection.hpp"
#include "steps/bordered.hpp"
#include "steps/constrained_system.hpp"
#include "steps/interior_point.hpp"
#include "steps/small_system.hpp"
#include "steps/steps.hpp"

using namespace john::detail;
using john::Index;

TEST_CASE("each step finds the A-optimal quadratic design") {
  const std::function<Reason(WorkingSet&, Run&)> steps[] = {
      [](WorkingSet& w, Run& run) {
        return gradient_steps(w, 1e-9, [] { return kInfinity; }, run);
      },
      [](WorkingSet& w, Run& run) { return active_newton(w, 1e-9, kInfinity, run); },
      [](WorkingSet& w, Run& run) {
        const InteriorResult result = primal_dual(w, 1e-9, {w.size()}, run);
        move_to(w.rows, w.point, result.shed, run);
        return result.reason;
      }};
  for (const auto& step : steps) {
    const john::Options options;
    Run run(options);
    run.criterion = Criterion(Kind::trace, Panels::identity(3), {});
    WorkingSet working{first_rows(5), as_panels(as_matrix(powers(5, 3))), {}};
    REQUIRE(move_to(working.rows, working.point, padded_vector(5, 1), run));
    CHECK(step(working, run) == Reason::reached);
    const std::vector<double> weights = working.design().to_weights(5).dense();
    CHECK(std::exp(-working.point.value / 3) == doctest::Approx(8).epsilon(1e-8));
    CHECK(weights[2] == doctest::Approx(0.5).epsilon(1e-6));
    CHECK(weights[1] + weights[3] == 0);
  }
}

TEST_CASE("the small system gives a trace's step too") {
  const john::Options options;
  Run run(options);
  const Index k = 61, d = 5;
  run.criterion = Criterion(Kind::trace, as_panels(near_identity(d, 0.5, 3)), {});
  const Panels rows = as_panels(as_matrix(gaussian(k, d)));
  const Buffer<double> damping = as_padded(as_matrix(gaussian(k, 1, 1)).array().exp());
  const Buffer<double> gradient = as_padded(as_matrix(gaussian(k, 1, 2)));
  Point point;
  REQUIRE(move_to(rows, point, damping, run));
  SmallSystem small;
  BorderedSystem large;
  REQUIRE(small.factor(rows, point, damping, run.context));
  REQUIRE(large.factor(run.criterion.hessian(point.factor, point.dual, rows, run.context), damping,
                       run.context));
  const Buffer<double> expected = large.expand(large.reduce(gradient));
  CHECK((vec(small.solve(gradient, run.context)) - vec(expected)).norm() <
        1e-9 * vec(expected).norm());
}

TEST_CASE_FIXTURE(WithContext, "the constrained system is solved by each of its routes") {
  // Many units, few units, and few groups of many rows.
  for (const auto& [units, size] : {std::pair<Index, Index>{400, 1}, {9, 1}, {9, 2}, {6, 90}}) {
    const Index n = units * size, m = 2;
    const Eigen::MatrixXd x = as_matrix(gaussian(n, 5)), w = as_matrix(gaussian(n, 4, 1));
    const Eigen::MatrixXd normals = as_matrix(gaussian(units, m, 2));
    std::vector<Index> labels(n);
    Eigen::MatrixXd owners = Eigen::MatrixXd::Zero(units, n);
    for (Index i = 0; i < n; ++i) owners(labels[i] = i / size, i) = 1;
    Eigen::MatrixXd whole = Eigen::MatrixXd::Zero(units + m, units + m);
    whole.topLeftCorner(units, units) =
        owners * (x * x.transpose()).cwiseProduct(w * w.transpose()) * owners.transpose() +
        Eigen::MatrixXd::Identity(units, units);
    whole.topRightCorner(units, m) = normals;
    whole.bottomLeftCorner(m, units) = normals.transpose();
    whole(units + 1, units + 1) = -0.5;
    const Eigen::VectorXd right = as_matrix(gaussian(units + m, 1, 3));

    const Panels own_normals = as_panels(normals);
    ConstrainedSystem system;
    REQUIRE(system.factor({as_panels(x), as_panels(w)}, size > 1 ? Groups(labels) : Groups(),
                          padded_vector(units, 1), own_normals, {0, 0.5}, context));
    Buffer<double> p = as_padded(right.head(units)), y = as_padded(right.tail(m));
    system.solve(p, y);
    Eigen::VectorXd found(units + m);
    found << vec(p, units), vec(y, m);
    CHECK((whole * found - right).norm() < 1e-7);
  }
}

TEST_CASE_FIXTURE(WithContext, "the best total and the projection keep to a budget") {
  // Scores 3, 2, 1 at costs 1, 1/2, 0: with caps of 1/2 and a budget of 1/2, all is worth 2.
  Eigen::MatrixXd costs(3, 1);
  costs << -1, -0.5, 0;
  const Feasible feasible{{0.5}, as_panels(costs), {-0.5}, {kInfinity}};
  const Buffer<double> scores = as_padded(Eigen::Vector3d(3, 2, 1));
  CHECK(feasible.best_total(scores, 3, {0}) == 2.5);
  CHECK(feasible.best_total(scores, 3, best_multipliers(feasible, 3, scores, context)) ==
        doctest::Approx(2).epsilon(1e-12));

  Buffer<double> x = as_padded(Eigen::Vector3d(0.6, 0.3, 0.1)), multipliers{0};
  REQUIRE(project_onto_feasible(feasible, x, 3, multipliers, context));
  CHECK((vec(x, 3) - Eigen::Vector3d(0.35, 0.3, 0.35)).norm() < 1e-12);
}
