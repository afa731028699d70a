// The gains that the search keeps up, against merits that are computed afresh.
#include <doctest/doctest.h>

#include "exact/swap_table.hpp"
#include "internals.hpp"

namespace {

double merit_by_eigen(john::detail::Kind kind, const Eigen::MatrixXd& runs,
                      const Eigen::MatrixXd& target) {
  const Eigen::MatrixXd m = runs.transpose() * runs;
  const Eigen::MatrixXd covariance = target * m.inverse() * target.transpose();
  if (kind == john::detail::Kind::determinant) return std::log(m.determinant());
  return -std::log(kind == john::detail::Kind::trace ? covariance.trace()
                                                     : covariance.determinant());
}

}  // namespace

TEST_CASE_FIXTURE(WithContext, "each gain is right, whether it has caught up or is measured") {
  using namespace john::detail;
  // With 50 columns, the options are measured as sparse changes of the first run.
  for (const john::Index d : {5, 50}) {
    for (const Kind kind : {Kind::determinant, Kind::trace, Kind::subset}) {
      const john::Index count = d + 6, offered = 11;
      Eigen::MatrixXd runs = as_matrix(gaussian(count, d)),
                      options = runs.row(0).replicate(offered, 1);
      options.leftCols(4) = as_matrix(gaussian(offered, 4, 1));
      const Eigen::MatrixXd target = as_matrix(gaussian(2, d, 2));
      Aim aim;
      aim.runs = count;
      aim.terms = d;
      aim.pose(kind, kind == Kind::determinant ? Panels() : as_panels(target), {});
      Chain chain(context);
      Inverses inverses(aim);
      REQUIRE(inverses.reset(information_of_runs(aim, as_panels(runs), chain), chain));
      SwapTable table(aim, 1, offered);
      table.fill(0, as_panels(options), 0, offered, 0);
      Buffer<double> gains(table.width());
      for (john::Index step = 0; step < 3; ++step) {
        const double merit = merit_by_eigen(kind, runs, target);
        CHECK(inverses.merit() == doctest::Approx(merit).epsilon(1e-9));
        for (const john::Index run : {0, 3}) {
          table.rate(inverses, as_panels(runs), run, 0, 0, gains.data(), chain);
          Eigen::MatrixXd swapped = runs;
          swapped.row(run) = options.row(offered - 1);
          CHECK(std::log(gains[offered - 1]) ==
                doctest::Approx(merit_by_eigen(kind, swapped, target) - merit).epsilon(1e-8));
        }
        inverses.exchange(table.row(0, step), as_padded(runs.row(step + 2).transpose()), chain);
        runs.row(step + 2) = options.row(step);
        table.forget(step + 2);
      }
    }
  }
}
