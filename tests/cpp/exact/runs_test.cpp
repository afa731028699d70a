// Whole runs, through the public headers alone.
#include <doctest/doctest.h>

#include <limits>

#include "john/error.hpp"
#include "john/exact.hpp"
#include "matrices.hpp"

namespace {

// The intercept, the factors, and the first one's `last` term.
john::RegionModel model_on(john::Index factors, double (*last)(double)) {
  return {factors + 2, [=](const double* x, john::Index count, double* f) {
            for (; count > 0; --count, x += factors) {
              *f++ = 1;
              f = std::copy_n(x, factors, f);
              *f++ = last(x[0]);
            }
          }};
}

double squared(double x) { return x * x; }

john::SearchOptions briefly() {
  john::SearchOptions options;
  options.effort = 0.2;
  return options;
}

}  // namespace

TEST_CASE("a list gives the known runs for each criterion") {
  const Table rows = powers(201, 3);
  const john::Model model{rows.view()};
  const john::RunSheet a = john::choose_runs(model, {john::Optimality::A}, 4, briefly());
  CHECK(a.units == std::vector<john::Index>{0, 100, 100, 200});
  CHECK(a.value == doctest::Approx(2));
  CHECK(a.efficiency.value_or(0) == doctest::Approx(1));

  const john::RunSheet slope =
      john::choose_runs(model, {john::Optimality::Ds, {}, {1}}, 2, briefly());
  CHECK(slope.units == std::vector<john::Index>{0, 200});
  CHECK(slope.covariance[4] == doctest::Approx(0.5));
  CHECK(std::isinf(slope.covariance[8]));
}

TEST_CASE("groups and constraints are kept") {
  const Table rows = gaussian(12, 3), costs = powers(6, 2);
  john::DesignGoal goal;
  goal.groups = {0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5};
  goal.constraints = {{&costs.entries[1], 1, 6, 1, 2}, {0.5}, {1}};
  double sum = 0;
  for (const john::Index unit : john::choose_runs({rows.view()}, goal, 4, briefly()).units)
    sum += costs.entries[2 * unit + 1];
  CHECK(sum >= 2);
}

TEST_CASE("a region gives the same runs whether its model is expanded or asked") {
  const john::Region line{{{2, 6}}};
  CHECK(john::choose_runs(line, model_on(1, squared), {}, 3, briefly()).settings ==
        std::vector<double>{2, 4, 6});
  john::SearchOptions once;
  once.effort = 1e-6;
  const auto kinked = model_on(1, [](double x) { return std::abs(x - 4); });
  CHECK(john::choose_runs(line, kinked, {}, 3, once).settings[1] ==
        doctest::Approx(4).epsilon(1e-3));
}

TEST_CASE("a region's constraints hold, and an empty one is an error") {
  john::Region region{{{0, 1}, {0, 1}, {0, 0, {0, 0.25, 0.5}}}, {{{1, 1, 1}, 0.5, 1.5}}};
  john::SearchOptions options = briefly();
  options.blocks = {4, 4};
  const john::RunSheet sheet =
      john::choose_runs(region, model_on(3, squared), {john::Optimality::I}, 8, options);
  CHECK(sheet.value == doctest::Approx(sheet.mean_variance));
  for (std::size_t at = 0; at < sheet.settings.size(); at += 3)
    CHECK(std::abs(sheet.settings[at] + sheet.settings[at + 1] + sheet.settings[at + 2] - 1) <
          0.5 + 1e-12);
  region.constraints.push_back({{1, 1, 0}, 1.6, std::numeric_limits<double>::infinity()});
  CHECK_THROWS_WITH_AS(john::probe_settings(region), doctest::Contains("empty"), john::InputError);
}

TEST_CASE("threads do not change the runs" * doctest::test_suite("threads")) {
  const john::Region levels{std::vector<john::Factor>(4, {0, 0, {-1, 0, 1}})};
  const john::Region box{std::vector<john::Factor>(4)};
  const auto on = [&](int threads) {
    john::SearchOptions options;
    options.threads = threads;
    options.progress = [](const john::SearchProgress& now) { CHECK(now.share <= 1); };
    return std::vector{john::choose_runs(levels, model_on(4, squared), {}, 7, options).settings,
                       john::choose_runs(box, model_on(4, squared), {}, 7, options).settings};
  };
  CHECK(on(1) == on(3));
}
