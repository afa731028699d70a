// The public single steps and formulas: argument checks around the solver's own arithmetic.
#include <string>

#include "linalg/eigen.hpp"
#include "paper/methods.hpp"
#include "paper/oracle.hpp"
#include "problem/simplex.hpp"
#include "steps/bordered.hpp"
#include "steps/steps.hpp"

namespace john::phases {
namespace {

using namespace detail;

void require_row(const OracleState& oracle, Index row) {
  if (row >= 0 && row < oracle.all.count()) return;
  throw InputError("there is no row " + std::to_string(row) + " among " +
                   std::to_string(oracle.all.count()));
}

// Takes the step that choose(line search, score, weight) returns, unless its gamma is 0.
template <class Choose>
double rank_one_step(Iterate& design, Index row, const Choose& choose) {
  constexpr Index kStepsBetweenSettling = 200;  // Their drift stays near rounding error.
  IterateState& state = PhaseAccess::of(design);
  OracleState& oracle = *state.oracle;
  const Turn turn(oracle);
  require_row(oracle, row);
  oracle.run.monitor.enter("exchange");
  if (state.unsettled_steps == kStepsBetweenSettling) state.settled();
  if (!state.stepper) state.stepper.emplace(oracle.rows, state.point, oracle.run);
  const LineSearch along =
      choose(state.stepper->search(row), state.point.scores[row], state.point.weights[row]);
  if (along.gamma == 0) return 0;
  state.stepper->step(row, along);
  ++state.unsettled_steps;
  oracle.run.monitor.count_iteration(state.stepper->excess());
  return std::abs(along.gamma);
}

std::vector<double> hessian(Iterate& design, const std::vector<Index>& face, bool by_probes) {
  IterateState& state = PhaseAccess::of(design);
  OracleState& oracle = *state.oracle;
  const Turn turn(oracle);
  for (const Index row : face) require_row(oracle, row);
  const Buffer<Index> rows(face.begin(), face.end());
  Context& context = oracle.run.context;
  context.require(hessian_bytes(length(rows), oracle.span.rank()), "the Hessian");
  const Point& point = state.settled();
  if (by_probes) oracle.run.monitor.enter("probes");
  std::optional<Panels> lower =
      by_probes ? probed_hessian(oracle.rows, point, rows, oracle.run)
                : oracle.run.criterion.hessian(point.factor, point.dual, oracle.rows.select(rows),
                                               context);
  if (!lower) throw InputError("the probes were cut short by a limit, or by a singular design");
  lower->symmetrise();
  return lower->row_major();
}

Buffer<double> finite_padded(const std::vector<double>& x, const char* name) {
  Buffer<double> copy = padded_vector(length(x));
  std::copy(x.begin(), x.end(), copy.begin());
  if (x.empty() || !vec(copy).allFinite()) {
    throw InputError(std::string(name) + " must be finite, and not empty");
  }
  return copy;
}

}  // namespace

double line_search(double score, double weight, Index rank) {
  if (!(score >= 0 && score < kInfinity && weight >= 0 && weight <= 1 && rank >= 1)) {
    throw InputError("a line search needs a finite score >= 0, a weight in [0, 1] and a rank >= 1");
  }
  return exact_line_search(score, weight, rank).gamma;
}

double toward_step(Iterate& design, Index row) {
  return rank_one_step(design, row, [](LineSearch best, double, double) {
    return best.gamma > 0 ? best : LineSearch{0, false};
  });
}

double away_step(Iterate& design, Index row) {
  return rank_one_step(design, row, [](LineSearch best, double, double) {
    return best.gamma < 0 ? best : LineSearch{0, false};
  });
}

double drop_step(Iterate& design, Index row) {
  return rank_one_step(design, row, [row](LineSearch, double score, double weight) {
    constexpr double kSingular = 1e-8;  // det M shrinks by 1 - weight * score.
    if (1 - weight * score < kSingular) {
      throw InputError("dropping row " + std::to_string(row) + " would make the design singular");
    }
    return LineSearch{-weight / (1 - weight), true};
  });
}

void multiplicative_step(Iterate& design) {
  IterateState& state = PhaseAccess::of(design);
  OracleState& oracle = *state.oracle;
  const Turn turn(oracle);
  oracle.run.monitor.enter("multiplicative");
  if (!detail::multiplicative_step(oracle.rows, state.settled(), oracle.run)) {
    throw_singular(oracle.span.rank());
  }
  oracle.run.monitor.count_iteration(state.point.gap);
}

std::vector<double> probe_hessian(Iterate& design, const std::vector<Index>& face) {
  return hessian(design, face, true);
}

std::vector<double> direct_hessian(Iterate& design, const std::vector<Index>& face) {
  return hessian(design, face, false);
}

NewtonDirection bordered_solve(const MatrixView& hessian, const std::vector<double>& scores) {
  const Index m = length(scores);
  Buffer<double> gradient = finite_padded(scores, "the scores");
  if (hessian.rows() != m || hessian.cols() != m) {
    throw InputError("the Hessian must have one row and one column per score");
  }
  const Resources resources;
  Context context(resources);
  const Rows entries(hessian);
  entries.require_finite(0, m, context);
  const Panels h = entries.gather(entries.all(), context);

  // A constant changes only the multiplier, and would cost the direction its digits.
  const double mean = vec(gradient, m).mean();
  vec(gradient, m).array() -= mean;
  const double spread = vec(gradient).lpNorm<Eigen::Infinity>();
  BorderedSystem system;
  if (!system.factor_exactly_if_possible(h, spread > 0 ? spread / std::abs(mean) : 0, context)) {
    throw InputError("the Hessian must be positive semidefinite, and not zero");
  }
  const Buffer<double> reduced = system.reduce(std::move(gradient));
  const Buffer<double> direction = system.expand(reduced);
  Buffer<double> curved(padded(m));
  kernels::active().apply(h.data(), m, m, direction.data(), curved.data());
  return {{direction.begin(), direction.begin() + m},
          mean - vec(curved, m).mean(),
          vec(reduced).norm()};
}

std::vector<double> project_onto_simplex(const std::vector<double>& x) {
  Buffer<double> point = finite_padded(x, "the point");
  // A shift changes nothing, and no entry more than 1 below the largest keeps any weight.
  auto entries = vec(point, length(x));
  entries = (entries.array() - entries.maxCoeff()).max(-2.0);
  detail::project_onto_simplex(point, length(x));
  return {point.begin(), point.begin() + length(x)};
}

}  // namespace john::phases
