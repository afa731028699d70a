// The lazy screen and the bound on growth that it rests on, against plain products.
#include "certify/screen.hpp"

#include <doctest/doctest.h>

#include "internals.hpp"
#include "john/error.hpp"
#include "linalg/rough.hpp"

using namespace john::detail;
using john::Index;

TEST_CASE_FIXTURE(WithContext, "the bound on growth is above the truth, and close to it") {
  for (unsigned seed = 0; seed < 30; ++seed) {
    const Index d = 1 + seed % 13;
    const Eigen::MatrixXd before = near_identity(d, 0.2, seed);
    const Eigen::MatrixXd change = near_identity(d, seed % 2 == 0 ? 0.01 : 0.2, seed + 100);
    const double truth = std::pow(change.jacobiSvd().singularValues()[0], 2);
    const double bound = Basis(as_panels(change * before), context)
                             .growth_since(Basis(as_panels(before), context), context);
    CAPTURE(seed);
    CHECK(bound >= truth);
    CHECK(bound <= 1.02 * truth);
  }
}

TEST_CASE_FIXTURE(WithContext, "a basis that rounding has ruined bounds nothing") {
  const Basis ruined(as_panels(Eigen::Matrix2d{{1, 0}, {-1e17, 1e17}}), context);
  CHECK(ruined.growth_since(Basis(Panels::identity(2), context), context) == kInfinity);
}

TEST_CASE_FIXTURE(WithContext, "a later search finds every row above the floor, and reads few") {
  const Table a = gaussian(20001, 5);
  const john::MatrixView view = a.view();
  const Rows rows(view);
  const Search search{20, 20, 10, 1};
  Screen screen;
  for (unsigned round = 0; round < 4; ++round) {
    const Eigen::MatrixXd t = near_identity(5, 0.02 * round, round);
    const Eigen::VectorXd scores = (as_matrix(a) * t.transpose()).rowwise().squaredNorm();
    const Index read_before = context.rows_read();
    const Scored found = screen.search(rows, Basis(as_panels(t), context), search, context);
    CAPTURE(round);
    REQUIRE(found.size() == (scores.array() >= search.floor).count());
    REQUIRE(found.size() > 10);
    for (Index i = 0; i < found.size(); ++i) {
      CHECK(found.scores[i] == doctest::Approx(scores[found.rows[i]]).epsilon(1e-12));
    }
    const Index read = context.rows_read() - read_before;
    CHECK(read >= (round == 0 ? a.rows : 0));
    CHECK(read <= (round == 0 ? a.rows + 500 : 500));
  }
}

TEST_CASE_FIXTURE(WithContext, "the screen tells apart scores that are one float, or beyond any") {
  Table a = gaussian(3000, 1);
  a(1234, 0) = 100;
  a(2345, 0) = 100 * (1 + 1e-12);
  const john::MatrixView view = a.view();
  for (const double scale : {1.0, 1e30}) {
    const Panels factor = as_panels(Eigen::MatrixXd::Constant(1, 1, scale));
    const Scored found = Screen().scan(Rows(view), factor, {0, 1, 1, 1e-14}, context);
    CHECK(found.top() == std::pow(scale * a(2345, 0), 2));
  }
  a(2999, 0) = NAN;
  CHECK_THROWS_WITH_AS(Screen().scan(Rows(view), Panels::identity(1), {0, 1, 1, 0}, context),
                       doctest::Contains("row 2999"), john::InputError);
}

TEST_CASE("the leaders hold the top of every peak, not only the highest") {
  const Scored scored = Scored::filtered(3000, [](Index i, Index& row, double& score) {
    row = i;
    score = (i < 1000 ? 9 : 2) - std::abs(real(i % 1000) - 500) / 1000;
    return true;
  });
  const Buffer<Index> rows = choose(scored, 30, 1);
  for (const Index peak : {500, 1500, 2500}) CHECK(std::count(rows.begin(), rows.end(), peak) == 1);
  CHECK(length(rows) <= 40);
}

TEST_CASE_FIXTURE(WithContext, "rough scores are within their bound, and the same in any layout") {
  for (const Index d : {9, 15, 16, 17, 33, 50}) {
    const Index n = 131;
    const Table a = gaussian(n, d);
    const Eigen::MatrixXd by_columns = as_matrix(a), t = near_identity(d, 0.2, 1);
    const Eigen::VectorXd truth = (by_columns * t.transpose()).rowwise().squaredNorm();
    const Basis basis(as_panels(t), context);
    const auto rough = [&](const john::MatrixView& view) {
      Buffer<double> scores(padded(n));
      Rows(view).rough_score_block({nullptr, 0, n}, rough_triangle(basis.factor()), scores.data(),
                                   context);
      return scores;
    };
    const Buffer<double> scores = rough(a.view());
    const double error = (vec(scores, n).array() / truth.array() - 1).abs().maxCoeff();
    CAPTURE(d);
    CHECK(error > 1e-9);
    CHECK(error < basis.rough_error());
    CHECK(basis.rough_error() < 0.01);
    CHECK(rough(by_columns) == scores);
  }
}
