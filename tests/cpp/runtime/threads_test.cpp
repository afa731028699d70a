// Every way in which threads meet. ThreadSanitizer runs these.
#include <doctest/doctest.h>

#include <thread>

#include "john/ellipsoid.hpp"
#include "linalg/cholesky.hpp"
#include "matrices.hpp"
#include "runtime/work.hpp"

namespace {

john::Options on_threads(int threads) {
  john::Options options;
  options.threads = threads;
  options.poll = [] {};
  return options;
}

}  // namespace

TEST_SUITE_BEGIN("threads");

TEST_CASE("threads do not change the bits") {
  const Table tall = gaussian(120001, 4), wide = gaussian(2500, 40);
  const auto on = [&](int threads) {
    const john::Options options = on_threads(threads);
    const john::Weights all = std::vector<double>(wide.rows, 1);
    return std::vector{
        john::solve(tall.view(), options).weights.values,
        john::leverage_scores(wide.view(), options),
        {john::certify(wide.view(), all, options)},
        john::enclosing_batch({{tall.entries.data(), 20, 4, 4, 1}, 90, 80}, options).radii};
  };
  CHECK(on(1) == on(3));
}

TEST_CASE("concurrent calls give their own answers") {
  const Table a = gaussian(3000, 4);
  std::vector<double> found[4];
  std::vector<std::thread> callers;
  for (auto& own : found) callers.emplace_back([&] { own = john::enclosing(a.view()).factor; });
  for (std::thread& caller : callers) caller.join();
  for (const auto& own : found) CHECK(own == john::enclosing(a.view()).factor);
}

TEST_CASE("an error on one thread ends the loop, and leaves the context usable") {
  const john::Options options = on_threads(4);
  john::detail::Context context(options);
  const auto fail_at_700 = [](john::Index i) {
    if (i == 700) throw john::InputError("700");
  };
  CHECK_THROWS_WITH(context.for_each(1000, 1e9, fail_at_700), "700");
  std::vector<int> visits(1000);
  context.for_each(1000, 1e9, [&](john::Index i) { ++visits[i]; });
  CHECK(visits == std::vector<int>(1000, 1));
}

TEST_CASE("kept threads share a factorisation, and all let go of one that fails") {
  using namespace john::detail;
  const john::Index order = 500;
  Panels matrix = Panels::filled(order, order, 0.5);
  for (john::Index j = 0; j < order; ++j) matrix(j, j) = 1 + real(j);
  const auto log_det_on = [&](int threads) {
    const john::Options options = on_threads(threads);
    Context context(options);
    const Context::KeepThreads kept(context);
    Cholesky l;
    Panels indefinite = matrix;
    indefinite(300, 300) = -1;
    CHECK_FALSE(l.factor(indefinite, context));
    REQUIRE(l.factor(matrix, context));
    return l.log_det();
  };
  CHECK(log_det_on(1) == log_det_on(3));
}

TEST_SUITE_END();
