// The tableau against Eigen's dense solves, and the simplex method against its own optimality
// conditions.
#include <doctest/doctest.h>

#include "internals.hpp"
#include "lp/primal_simplex.hpp"

namespace {

using john::Index;
using john::detail::Buffer;
using john::detail::DoubleDouble;
using john::detail::Rate;
using john::detail::Simplex;
using john::detail::StandardForm;
using john::detail::Tableau;

StandardForm form_of(const Eigen::MatrixXd& a, john::detail::Context& context) {
  Buffer<john::detail::Triplet> entries;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) {
      if (a(i, j) != 0) entries.push_back({i, j, a(i, j)});
    }
  }
  return {a.rows(), a.cols(), entries, context};
}

// The x of a variable's column, in the caller's units.
Eigen::VectorXd direction_of(Tableau& tableau, const StandardForm& form, Index variable) {
  Eigen::VectorXd all = Eigen::VectorXd::Unit(form.variables(), variable);
  for (const Rate& rate : tableau.column(variable))
    all[rate.variable] = rate.value.high * form.unit(rate.variable) / form.unit(variable);
  return all.tail(form.cols());
}

}  // namespace

TEST_CASE("double-double arithmetic keeps 31 digits") {
  const DoubleDouble third = DoubleDouble(1) / 3, tiny = std::ldexp(1.0, -80);
  CHECK(third.low == doctest::Approx(std::ldexp(1.0 / 3, -54)).scale(0).epsilon(1e-15));
  CHECK((third * 3 - 1).is_zero());
  CHECK((1 + tiny) - 1 == tiny);
  CHECK(DoubleDouble(1) < 1 + tiny);
}

TEST_CASE_FIXTURE(WithContext, "equilibration undoes any units") {
  Eigen::MatrixXd a(3, 4);
  a << 1, -1, 0, 0, 0, 1, -1, 0, 0, 1, 1, -1;
  const Eigen::Vector3d rows(1e-9, 1, 1e20);
  const Eigen::Vector4d cols(1e9, 1e-30, 3, 1e5);
  const StandardForm form = form_of(rows.asDiagonal() * a * cols.asDiagonal(), context);
  for (Index k = 0; k < form.variables(); ++k) {
    form.for_column(
        k, [](Index /*row*/, double entry) { CHECK(std::abs(std::log2(std::abs(entry))) <= 1.5); });
  }
}

TEST_CASE_FIXTURE(WithContext, "the tableau drops the data's noise and keeps a trace") {
  Eigen::MatrixXd a(4, 5);  // x1 = x2 = x0, x3 = 0.1 x0 + 0.2 x1 - 0.3 x2, and x4 = 1e-20 x0.
  a << 1, -1, 0, 0, 0, 1, 0, -1, 0, 0, 0.1, 0.2, -0.3, -1, 0, 1e-20, 0, 0, 0, -1;
  const StandardForm form = form_of(a, context);
  Tableau tableau(form, context);
  tableau.choose_basis({0, 0, 0, 0, 1e-3, 1, 1, 1, 1});
  REQUIRE(!tableau.is_basic(4));
  const Eigen::VectorXd x = direction_of(tableau, form, 4);
  CHECK(x[2] == 1);
  CHECK(x[3] == 0);
  CHECK(x[4] == 1e-20);
}

TEST_CASE_FIXTURE(WithContext, "a dependent row keeps its own variable in the basis") {
  Eigen::MatrixXd a = as_matrix(shell(5, 9, 0));
  a.row(3) = 0.3 * a.row(0) - 0.7 * a.row(1);
  const StandardForm form = form_of(a, context);
  Tableau tableau(form, context);
  Buffer<double> weights(14, 1.0);
  std::fill_n(weights.begin(), 5, 0.0);
  tableau.choose_basis(weights);
  Index free = 0;
  for (Index k = 5; k < 14; ++k) {
    if (tableau.is_basic(k)) continue;
    ++free;
    CHECK((a * direction_of(tableau, form, k)).norm() < 1e-13);
  }
  CHECK(free == 5);
}

TEST_CASE_FIXTURE(WithContext, "the simplex method leaves a degenerate vertex and closes the gap") {
  constexpr Index kRows = 150, kCols = 12;
  const Eigen::MatrixXd a = as_matrix(shell(kRows, kCols, 0)).cwiseAbs().array() - 0.2;
  const StandardForm form = form_of(a, context);
  Buffer<DoubleDouble> lower(kRows + kCols, 0), upper(kRows + kCols, INFINITY);
  for (Index k = kRows; k < kRows + kCols; ++k) upper[k] = 1 / form.unit(k);
  Simplex simplex(form, lower, upper, lower, context);
  const Eigen::VectorXd costs = Eigen::VectorXd::LinSpaced(kCols, -2, 1);
  for (Index j = 0; j < kCols; ++j) simplex.set_cost(kRows + j, costs[j] * form.unit(kRows + j));
  int steps = 0;
  while (simplex.step() != Simplex::Step::optimal) REQUIRE(++steps < 500);

  Eigen::VectorXd x(kCols), y(kRows);
  for (Index j = 0; j < kCols; ++j) x[j] = simplex.values()[kRows + j].high * form.unit(kRows + j);
  for (Index i = 0; i < kRows; ++i) y[i] = simplex.multipliers()[i].high / form.unit(i);
  CHECK((a * x).minCoeff() > -1e-15);
  CHECK(y.minCoeff() >= 0);
  CHECK(costs.dot(x) < 0);
  CHECK(costs.dot(x) ==
        doctest::Approx((costs - a.transpose() * y).cwiseMin(0).sum()).epsilon(1e-13));
}
