// The solver through its C++ interface, along every path that the sanitizers should see.
#include <doctest/doctest.h>

#include <limits>
#include <set>

#include "john/ellipsoid.hpp"
#include "matrices.hpp"

namespace {

using john::Index;

john::Solution certified(const john::MatrixView& a, john::Options options = {}) {
  options.eps = 1e-12;
  john::Solution s = john::solve(a, options);
  CHECK(s.converged());
  CHECK(s.eps <= 1e-12);
  CHECK(true_eps(a, s.weights, s.rank) <= s.eps);
  return s;
}

}  // namespace

TEST_CASE("every remainder of the tiles is solved") {
  for (Index d = 1; d <= 18; ++d) certified(gaussian(d + 5 * d % 29, d).view());
}

TEST_CASE("every phase runs and converges") {
  std::set<std::string> names;
  for (const Table& a :
       {gaussian(300, 8), gaussian(3001, 13), powers(2001, 7), shell(400, 11, 1e-8)}) {
    for (const john::Phase& phase : certified(a.view()).phases) names.insert(phase.name);
  }
  const std::set<std::string> all{"start",  "wolfe-atwood", "gradient",
                                  "newton", "primal-dual",  "certify"};
  CHECK(names == all);
}

TEST_CASE("floats and strides are read in place") {
  for (const Index d : {3, 5, 14}) {
    const Table a = gaussian(1203, d);
    const std::vector<float> single(a.entries.begin(), a.entries.end());
    certified({single.data(), a.rows, d, d, 1});
    certified({single.data(), a.rows, d, 1, a.rows});
    certified({&a.entries.back(), a.rows, d, -d, -1});
  }
}

TEST_CASE("rank is decided on all rows") {
  Table a = gaussian(6000, 4);
  for (Index i = 0; i < a.rows; ++i) a(i, 3) = a(i, 0) - a(i, 1);
  CHECK(certified(a.view()).rank == 3);
  a(4321, 3) += 1e-3;
  CHECK(certified(a.view()).rank == 4);
}

TEST_CASE("a warm start at the optimum takes no iteration") {
  const Table a = gaussian(900, 5);
  john::Options options;
  options.start = certified(a.view()).weights;
  CHECK(john::solve(a.view(), options).iterations == 0);
}

TEST_CASE("a run cut short has a true eps") {
  const Table a = shell(700, 6, 0.1);
  john::Options options;
  options.callback = [](const john::Progress& now) { return now.iteration == 3; };
  const john::Solution s = john::solve(a.view(), options);
  CHECK(s.status == john::Status::stopped);
  CHECK(s.report().rfind("stopped: eps", 0) == 0);
  CHECK(std::abs(s.eps - true_eps(a.view(), s.weights, 6)) < 1e-9);
  CHECK(std::abs(s.eps - john::certify(a.view(), s.weights.dense())) < 1e-9);
}

TEST_CASE("scores average to the rank") {
  double sum = 0;
  for (const double score : john::leverage_scores(powers(1001, 15).view())) sum += score;
  CHECK(std::abs(sum / 1001 - 15) < 1e-12);
}

TEST_CASE("bad input is named") {
  Table a = gaussian(5000, 3);
  a(4999, 2) = std::numeric_limits<double>::quiet_NaN();
  CHECK_THROWS_WITH_AS(john::solve(a.view()), "the input has NaN at row 4999, column 2",
                       john::InputError);
  john::Weights outside;
  outside.size = 5000;
  outside.support = {5000};
  outside.values = {1};
  CHECK_THROWS_WITH_AS(john::certify(a.view(), outside),
                       "weights must have an ascending support within its size", john::InputError);
}
