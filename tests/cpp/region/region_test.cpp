// Means over a region, and the way back into one.
#include <doctest/doctest.h>

#include "internals.hpp"
#include "region/cubature.hpp"
#include "region/repair.hpp"

TEST_CASE_FIXTURE(WithContext, "cubature and sampling agree on a mixture with upper bounds") {
  using namespace john::detail;
  const Domain domain(
      {{{0, 0.5}, {0.1, 0.6}, {0, 1}, {0, 0.3}}, {{{1, 1, 1, 1}, 1, 1}, {{1, 2, 0, 0}, 0, 1.2}}});
  const auto mean = [](const WeightedPoints& sample) {
    double sum = 0;
    for (john::Index i = 0; i < length(sample.weights); ++i)
      sum += sample.weights[i] * std::pow(sample.points[4 * i] - sample.points[4 * i + 2], 4);
    return sum;
  };
  const auto exact = cubature(domain, 4, 100000, context),
             finer = cubature(domain, 7, 100000, context);
  REQUIRE((exact && finer));
  CHECK(mean(*exact) == doctest::Approx(mean(*finer)).epsilon(1e-12));
  const WeightedPoints drawn =
      Sampler(domain, context).draw(8000, Sampler::Spread::kronecker, context);
  CHECK(mean(drawn) == doctest::Approx(mean(*exact)).epsilon(2e-3));
  CHECK_FALSE(cubature(domain, 4, 20, context));
}

TEST_CASE_FIXTURE(WithContext, "a projection is nearer than any other point of the region") {
  using namespace john::detail;
  const Domain domain(
      {std::vector<john::Factor>(3), {{{1, 1, 1}, 0.5, 0.5}, {{1, -2, 0}, -9, 0.3}}});
  const Buffer<double> others =
      Sampler(domain, context).draw(200, Sampler::Spread::random, context).points;
  const Table far = gaussian(20, 3);
  for (john::Index i = 0; i < far.rows; ++i) {
    const Eigen::Vector3d from = 2 * Eigen::Vector3d::Map(&far.entries[3 * i]);
    Eigen::Vector3d to = from;
    REQUIRE(project(domain, to.data()));
    const auto ways = Eigen::Matrix3Xd::Map(others.data(), 3, length(others) / 3).colwise() - to;
    CHECK(((from - to).transpose() * ways).maxCoeff() < 1e-9);
  }
}
