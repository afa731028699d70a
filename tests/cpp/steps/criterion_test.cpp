// The steps know of no criterion but the one that their run holds.
#include <doctest/doctest.h>

#include "internals.hpp"
#include "steps/steps.hpp"

using namespace john::detail;
using john::Index;

namespace {

// A-optimality: minus the trace of M^-1.
class Trace : public Criterion {
 public:
  bool is_determinant() const override { return false; }
  double value(const Cholesky& m) const override { return -level(m); }
  double level(const Cholesky& m) const override { return inverse(m).trace(); }

  void score(const Cholesky& m, const Panels& rows, double* scores,
             Context& /*context*/) const override {
    std::fill_n(scores, padded(rows.rows()), 0);
    Eigen::VectorXd::Map(scores, rows.rows()) = (*Dense(rows) * inverse(m)).rowwise().squaredNorm();
  }

  Panels hessian(const Cholesky& m, const Panels& rows, Context& /*context*/) const override {
    const Eigen::MatrixXd a = *Dense(rows), solved = a * inverse(m);
    return as_panels(2 * (solved * a.transpose()).cwiseProduct(solved * solved.transpose()));
  }

 private:
  static Eigen::MatrixXd inverse(const Cholesky& m) {
    WithContext own;
    return *Dense(m.inverse(own.context));
  }
};

}  // namespace

TEST_CASE("each step finds the A-optimal quadratic design, whose level is not its columns") {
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
    const Trace trace;
    Run run(options, trace);
    WorkingSet working{first_rows(5), as_panels(as_matrix(powers(5, 3))), {}};
    REQUIRE(move_to(working.rows, working.point, padded_vector(5, 1), run));
    CHECK(step(working, run) == Reason::reached);
    const std::vector<double> weights = working.design().to_weights(5).dense();
    CHECK(working.point.value == doctest::Approx(-8).epsilon(1e-8));
    CHECK(weights[2] == doctest::Approx(0.5).epsilon(1e-6));
    CHECK(weights[1] + weights[3] == 0);
  }
}
