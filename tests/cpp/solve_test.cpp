// The solver through its C++ interface, along every path that the sanitizers should see.
#include <limits>
#include <set>

#include "check.hpp"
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

TEST(every_remainder_of_the_tiles_is_solved) {
  for (Index d = 1; d <= 18; ++d) certified(gaussian(d + 5 * d % 29, d).view());
}

TEST(every_phase_runs_and_converges) {
  std::set<std::string> names;
  for (const Table& a :
       {gaussian(300, 5), gaussian(3001, 13), powers(2001, 7), shell(400, 11, 1e-8)}) {
    for (const john::Phase& phase : certified(a.view()).phases) names.insert(phase.name);
  }
  CHECK(names == std::set<std::string>{"start", "wolfe-atwood", "gradient", "newton", "primal-dual",
                                       "certify"});
}

TEST(floats_and_strides_are_read_in_place) {
  for (const Index d : {3, 5, 14}) {
    const Table a = gaussian(1203, d);
    const std::vector<float> single(a.entries.begin(), a.entries.end());
    certified({single.data(), a.rows, d, d, 1});
    certified({single.data(), a.rows, d, 1, a.rows});
    certified({&a.entries.back(), a.rows, d, -d, -1});
  }
}

TEST(threads_do_not_change_the_bits) {
  const Table a = gaussian(120001, 4);
  john::Options one, three;
  one.threads = 1;
  three.threads = 3;
  CHECK(certified(a.view(), one).weights.values == certified(a.view(), three).weights.values);
}

TEST(rank_is_decided_on_all_rows) {
  Table a = gaussian(6000, 4);
  for (Index i = 0; i < a.rows; ++i) a(i, 3) = a(i, 0) - a(i, 1);
  CHECK(certified(a.view()).rank == 3);
  a(4321, 3) += 1e-3;
  CHECK(certified(a.view()).rank == 4);
}

TEST(a_warm_start_at_the_optimum_takes_no_iteration) {
  const Table a = gaussian(900, 5);
  john::Options options;
  options.start = certified(a.view()).weights;
  CHECK(john::solve(a.view(), options).iterations == 0);
}

TEST(a_run_cut_short_has_a_true_eps) {
  const Table a = shell(700, 6, 0.1);
  john::Options options;
  options.callback = [](const john::Progress& now) { return now.iteration == 3; };
  const john::Solution s = john::solve(a.view(), options);
  CHECK(s.status == john::Status::stopped);
  CHECK(s.report().rfind("stopped: eps", 0) == 0);
  CHECK(std::abs(s.eps - true_eps(a.view(), s.weights, 6)) < 1e-9);
  CHECK(std::abs(s.eps - john::certify(a.view(), s.weights.dense())) < 1e-9);
}

TEST(scores_average_to_the_rank) {
  double sum = 0;
  for (const double score : john::leverage_scores(powers(1001, 15).view())) sum += score;
  CHECK(std::abs(sum / 1001 - 15) < 1e-12);
}

TEST(bad_input_is_named) {
  Table a = gaussian(5000, 3);
  a(4999, 2) = std::numeric_limits<double>::quiet_NaN();
  CHECK(check::message_of<john::InputError>([&] { john::solve(a.view()); }) ==
        "the input has NaN at row 4999, column 2");
  john::Weights outside;
  outside.size = 5000;
  outside.support = {5000};
  outside.values = {1};
  CHECK(check::message_of<john::InputError>([&] { john::certify(a.view(), outside); }) ==
        "weights must have an ascending support within its size");
}
