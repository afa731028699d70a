// The Newton system on a face, against the whole system of its conditions solved by LU.
#include "steps/bordered.hpp"

#include <doctest/doctest.h>

#include "internals.hpp"

using namespace john::detail;
using john::Index;

namespace {

Eigen::MatrixXd hessian_of_rank(Index order, Index rank) {
  const Eigen::MatrixXd root = as_matrix(gaussian(order, rank));
  return root * root.transpose();
}

// The n of H n + C^T nu = g with C n = 0, where C holds the ones and a unit vector for each pin.
Eigen::VectorXd constrained(const Eigen::MatrixXd& h, const Eigen::VectorXd& g,
                            const std::vector<Index>& pins) {
  const Index m = h.rows(), size = m + 1 + length(pins);
  Eigen::MatrixXd whole = Eigen::MatrixXd::Zero(size, size);
  whole.row(m).head(m).setOnes();
  for (Index k = 0; k < length(pins); ++k) whole(m + 1 + k, pins[k]) = 1;
  whole += whole.transpose().eval();
  whole.topLeftCorner(m, m) = h;
  Eigen::VectorXd right = Eigen::VectorXd::Zero(size);
  right.head(m) = g;
  return whole.partialPivLu().solve(right).head(m);
}

}  // namespace

TEST_CASE_FIXTURE(WithContext, "each pin gives the solution with one more constraint") {
  for (const Index m : {5, 8, 27}) {
    const Eigen::MatrixXd h = hessian_of_rank(m, 2 * m);
    const Eigen::VectorXd g = as_matrix(gaussian(m, 1, 1));
    BorderedSystem system;
    REQUIRE(system.factor(as_panels(h), Buffer<double>(m, 0.0), context));
    Buffer<double> reduced = system.reduce(as_padded(g));
    std::vector<Index> pins;
    for (const Index next : {m - 1, Index{0}, Index{2}, Index{3}}) {
      const Eigen::VectorXd expected = constrained(h, g, pins);
      CAPTURE(m);
      CHECK((vec(system.expand(reduced), m) - expected).norm() < 1e-13);
      CHECK(vec(reduced).squaredNorm() ==
            doctest::Approx(expected.dot(h * expected)).epsilon(1e-12));
      system.pin(next, reduced);
      pins.push_back(next);
    }
  }
}

TEST_CASE_FIXTURE(WithContext, "a singular Hessian is solved modulo its flat directions") {
  const Eigen::MatrixXd h = hessian_of_rank(12, 6);
  Eigen::VectorXd move = as_matrix(gaussian(12, 1, 1));
  move.array() -= move.mean();
  BorderedSystem system;
  REQUIRE(system.factor_exactly_if_possible(as_panels(h), 1e-6, context));
  const Eigen::VectorXd found = vec(system.expand(system.reduce(as_padded(h * move))), 12);
  CHECK((h * (found - move)).norm() < 1e-6);
  CHECK(found.norm() < 1.01 * move.norm());
  CHECK_FALSE(system.factor_exactly_if_possible(as_panels(-h), 1e-6, context));
}

TEST_CASE_FIXTURE(WithContext, "the model is followed round a weight that reaches zero") {
  // With H = I, the model's optimum is the projection of p + g onto the simplex.
  BorderedSystem system;
  REQUIRE(system.factor(Panels::identity(3), Buffer<double>(3, 0.0), context));
  const Buffer<double> weights = as_padded(Eigen::Vector3d(0.5, 0.4, 0.1));
  const Buffer<double> gradient = as_padded(Eigen::Vector3d(0.3, 0.1, -0.4));
  CHECK_FALSE(follow_model(system, weights, gradient, 0, context));
  const std::optional<NewtonStep> step = follow_model(system, weights, gradient, 3, context);
  REQUIRE(step);
  CHECK((vec(step->weights, 3) - Eigen::Vector3d(0.65, 0.35, 0)).norm() < 1e-15);
  CHECK(step->weights[2] == 0);
}
