#include "exact/plan.hpp"

#include "certify/targets.hpp"
#include "exact/blocks.hpp"
#include "linalg/eigen.hpp"
#include "linalg/roots.hpp"

namespace john::detail {
namespace {

// The relative error of a whitened row, beyond which it is computed in compensated arithmetic.
constexpr double kRowError = 1e-13;
constexpr double kRelaxedEps = 1e-10;

// How many runs a cap on the weight allows.
double copies_within(double cap, Index runs) {
  constexpr double kRounded = 1e-9;  // A cap of k / runs allows k.
  return std::floor(cap * real(runs) * (1 + kRounded));
}

// Whether each row is in the range of M.
bool is_in_range(const Panels& rows, const Worth& worth) {
  constexpr double kInRange = 1e-16;  // Of a squared length.
  if (worth.null.size() == 0) return true;
  return (vec(mapped_norms(rows, worth.null)).array() <=
          kInRange * vec(squared_norms(rows)).array())
      .all();
}

}  // namespace

RunPlan::RunPlan(const Model& model, const DesignGoal& goal, Index runs, bool is_whole,
                 const SearchOptions& options, Restarts& restarts)
    : solving_(options_with(restarts.resources())), context_(solving_), candidates_(model) {
  if (runs < 1) throw InputError("runs must be at least 1");
  const Index d = candidates().cols();
  context().require(8 * real(runs) * real(4 * d + 24), "the search for runs");
  aim_.runs = runs;
  problem_ = problem_of(goal, candidates_, kRelaxedEps, context());
  if (is_whole) limit_caps(options.replicates);
  const Prior prior = problem_.prior;
  if (options.existing && options.existing->matrix.rows() > 0) {
    const Rows& made = existing_.emplace(*options.existing).rows();
    if (made.cols() != d) throw InputError("the existing runs must have the candidates' columns");
    made.require_finite(0, made.count(), context());
    problem_.prior.add(made, 1 / real(runs), context());
  }
  const Buffer<Index> earlier_blocks = lay_out_blocks(model, goal, options, aim_, context());

  // The relaxed optimum gives the basis, unless it can be singular. Then a rough D-optimum does.
  std::optional<Outcome> relaxed;
  if (is_whole) relaxed = solve(problem_, kRelaxedEps, options.start, restarts.seconds_left() / 2);
  const Outcome regular = relaxed && !problem_.has_nuisance(d)
                              ? *relaxed
                              : solve({Kind::determinant, {}, problem_.prior}, 1, {}, kInfinity);
  span_ = regular.span;
  basis_ = regular.best.basis;
  log_det_offset_ = basis_.log_det();
  aim_at(prior, earlier_blocks);
  require_enough_runs();
  restarts.value_of = [this](double merit) { return value_of(merit); };
  if (!relaxed) return;

  const Certified& best = relaxed->best;
  relaxed_ = best.design.positive();
  sensitivity_ = best.proof.sensitivity;
  const double value = sensitivity_ ? sensitivity_->value() : best.log_det;
  // The existing runs were rounded as they were scaled.
  const double error = (sensitivity_ ? sensitivity_->worth().error : 0) +
                       (existing_ ? 4 * kRoundoff * basis_.cancellation() : 0);
  const double merit = merit_with(value) + aim_.degree() * std::log(real(runs));
  if (std::isfinite(merit)) set_ceiling(merit + aim_.degree() * std::log1p(best.eps), error);
}

void RunPlan::limit_caps(bool replicates) {
  const Index runs = aim_.runs, units = problem_.groups.units(candidates().count());
  const std::string unit = problem_.groups.empty() ? " candidates" : " groups";
  if (!replicates && runs > units) {
    throw InputError("without replicates, " + std::to_string(units) + unit + " cannot give " +
                     std::to_string(runs) + " runs");
  }
  Buffer<double>& caps = problem_.feasible.caps;
  double room = 0;
  for (double& cap : caps) {
    const double copies = std::min(copies_within(cap, runs), replicates ? real(runs) : 1);
    room += copies * (caps.size() > 1 ? 1 : real(units));
    cap = copies < real(runs) ? copies / real(runs) : kInfinity;
  }
  if (room >= real(runs)) return;
  throw InputError("max_weight is infeasible for " + std::to_string(runs) +
                   " whole runs: it lets the" + unit + " have " +
                   std::to_string(static_cast<Index>(room)) + " in all");
}

Outcome RunPlan::solve(const Problem& problem, double eps, std::optional<Weights> start,
                       double seconds) {
  Options options = solving_;
  options.eps = eps;
  options.start = std::move(start);
  options.time_limit = seconds;
  Run run(options);
  return solve_problem(candidates(), problem, options, run, [&](const Span& span) {
    require_estimable(candidates_, problem_, span, run.context,
                      existing_ ? "existing runs" : "prior");
  });
}

Panels RunPlan::whiten(const Rows& rows, Context& context) const {
  Panels mapped = span_.restrict(rows).transform(rows.all(), basis_.factor(),
                                                 basis_.error() > kRowError, context);
  if (mapped.cols() < aim_.cols()) mapped = widened(mapped, aim_.cols());
  return change_.size() > 0 ? products(mapped, change_, context) : std::move(mapped);
}

void RunPlan::rebase(const Panels& rows) {
  const Index d = aim_.cols();
  Panels square = widened(rows, d, d);
  for (Index j = aim_.terms; j < d; ++j) square(j, j) = 1;
  const Panels unmixing = orthonormaliser_of(square);  // U B is orthogonal, so B^-T = U^T U B.
  const Panels orthogonal = products(unmixing, square.transposed(), context());
  change_ = products(unmixing.transposed(), orthogonal.transposed(), context());
  const double shift = -2 * log_abs_det(unmixing);
  log_det_offset_ += shift;
  ceiling_ -= aim_.criterion.is_determinant() ? shift : 0;
  const auto changed = [&](const Panels& some) {
    return some.size() > 0 ? products(some, change_, context()) : Panels();
  };
  aim_.pose(problem_.kind, changed(aim_.criterion.target()),
            changed(changed(symmetric(aim_.criterion.fixed())).transposed()));
}

void RunPlan::aim_at(const Prior& prior, const Buffer<Index>& earlier_blocks) {
  aim_.terms = span_.rank();
  const Index d = aim_.cols();
  posed_ = Problem{problem_.kind, problem_.target, prior}.in(span_.restrict(candidates()),
                                                             basis_.factor(), kRowError, context());
  Panels fixed = widened(posed_.criterion.fixed(), d, d);
  vec(fixed) *= real(aim_.runs);
  aim_.pose(problem_.kind, widened(posed_.criterion.target(), d), std::move(fixed));
  aim_.allows_singular = problem_.has_nuisance(aim_.terms);
  if (!existing_) return;
  Panels made = whiten(existing_->rows(), context());
  for (Index i = 0; i < length(earlier_blocks); ++i) aim_.place_in(earlier_blocks[i], made, i, 1);
  aim_.criterion = aim_.criterion.holding(gram(made, context()));
}

void RunPlan::require_enough_runs() {
  constexpr double kNoise = 1e-14;
  const Panels& fixed = aim_.criterion.fixed();
  const Index covered =
      fixed.size() > 0
          ? semidefinite_root(fixed, kNoise * vec(symmetric(fixed)).maxCoeff(), context()).rows()
          : 0;
  const Index wanted = aim_.allows_singular ? problem_.target.count() : aim_.terms;
  const Index shifts = aim_.contrasts.cols(), each = std::max<Index>(problem_.groups.largest(), 1);
  const Index least = (wanted + shifts - covered + each - 1) / each;
  if (aim_.runs >= least) return;
  throw InputError(std::string("too few runs: the ") + (aim_.allows_singular ? "target" : "model") +
                   " has " + std::to_string(wanted) + " parameters" +
                   (shifts > 0 ? ", the blocks take " + std::to_string(shifts) + " more" : "") +
                   (covered == 0 ? ""
                    : existing_  ? " and the existing runs estimate " + std::to_string(covered)
                                 : " and the prior covers " + std::to_string(covered)) +
                   ", so it needs at least " + std::to_string(least) + ", not " +
                   std::to_string(aim_.runs));
}

void RunPlan::throw_not_found() const {
  const std::string target = aim_.allows_singular ? "target" : "model";
  if (problem_.feasible.constraints() > 0) {
    throw InputError("the constraints seem infeasible for " + std::to_string(aim_.runs) +
                     " whole runs: no choice that was tried meets them and estimates the " +
                     target);
  }
  throw InputError(
      "too few runs: no choice of them that was tried can estimate the " + target +
      (aim_.blocks.empty() ? "" : " beside the blocks, with which a term may be aliased"));
}

double RunPlan::value_of(double merit) const {
  if (problem_.kind == Kind::trace)
    return std::ldexp(problem_.target.scale * std::exp(-merit), 2 * posed_.exponent);
  return merit + (problem_.kind == Kind::subset ? 2 * posed_.log_det_mixing : log_det_offset_);
}

double RunPlan::merit_with(double value) const {
  return problem_.kind == Kind::trace ? -std::log(value / value_of(0)) : value - value_of(0);
}

Buffer<double> RunPlan::relaxed_scores(const Panels& whitened) {
  if (!sensitivity_) return problem_.groups.sums(squared_norms(whitened));
  const Index units = problem_.groups.units(candidates().count());
  return unit_scores(problem_, span_.restrict(candidates()), *sensitivity_, first_rows(units),
                     context());
}

void RunPlan::set_ceiling(double merit, double error) {
  ceiling_ = merit;
  ceiling_error_ = error;
}

// The default effort is some thousands of steps of tabu search, each of which reads the neighbours
// of all runs. The smallest problems get a millisecond or so, and the largest some seconds.
Strategy RunPlan::strategy(Index neighbours) const {
  constexpr Work kPerEntry = 1e4, kLeast = 3e6, kMost = 5e9;
  const double d = real(aim_.cols()), runs = std::min(real(aim_.runs), 4 * d);
  Strategy strategy;
  // A second matrix makes each step dearer, and singular optima are harder to find.
  const double extra = aim_.criterion.is_determinant() ? 1 : aim_.allows_singular ? 10 : 2.5;
  strategy.budget =
      std::min(extra * std::max(kPerEntry * runs * real(neighbours) * d, kLeast), kMost);
  strategy.enough = ceiling_ - aim_.degree() * 10 * kRelaxedEps - kSameMerit;
  strategy.memory = 8 * d * (4 * real(aim_.runs) + 8 * d);
  return strategy;
}

void RunPlan::write_covariance(const Worth& worth, RunSheet& sheet) {
  const Index d = candidates().cols();
  const std::vector<double> units = Panels::identity(d).row_major();
  const MatrixView all(units.data(), d, d, d, 1);
  const Panels mapped = whiten(Rows(all), context());
  const Panels images = products(mapped, worth.root, context());
  sheet.covariance = products(images, images, context()).row_major();
  for (Index j = 0; j < d; ++j) {
    const MatrixView one(&units[j * d], 1, d, d, 1);
    if (lies_in(span_, Rows(one), context()) && is_in_range(mapped.select({j}), worth)) continue;
    for (Index i = 0; i < d; ++i)
      sheet.covariance[i * d + j] = sheet.covariance[j * d + i] = i == j ? kInfinity : 0;
  }
}

RunSheet RunPlan::report(const Panels& rows, const Rows& averaged) {
  Chain chain(context());
  const double merit = judge(aim_, rows, chain);
  if (merit == -kInfinity) throw_not_found();
  Worth worth;
  if (aim_.allows_singular) {
    worth = aim_.worth(rows, context());
  } else {
    Cholesky m;
    m.factor(information_of_runs(aim_, rows, chain), context());
    worth.root = m.inverse_root(context());
    worth.log_det = m.log_det();
    worth.error = 4 * (std::sqrt(real(rows.rows())) + real(aim_.cols())) * kRoundoff *
                  vec(worth.root).squaredNorm() * real(aim_.runs) / real(aim_.cols());
  }
  RunSheet sheet;
  sheet.value = value_of(merit);
  sheet.log_det = span_.dependent.empty()
                      ? worth.log_det - aim_.log_det_of_blocks() + log_det_offset_
                      : -kInfinity;
  write_covariance(worth, sheet);
  const Panels points = whiten(averaged, context());
  const bool is_finite = lies_in(span_, averaged, context()) && is_in_range(points, worth);
  sheet.mean_variance =
      is_finite ? vec(mapped_norms(points, worth.root)).sum() / real(points.rows()) : kInfinity;
  if (ceiling_ < kInfinity) {
    const double error =
        ceiling_error_ + worth.error + 4 * std::min(basis_.error(), kRowError) +
        problem_.target.error + posed_.fixed_error +
        8 * kRoundoff *
            (std::abs(merit) + std::abs(sheet.log_det > -kInfinity ? sheet.log_det : 0)) /
            aim_.degree();
    sheet.efficiency = std::min(1.0, std::exp((merit - ceiling_) / aim_.degree())) / (1 + error);
  }
  return sheet;
}

}  // namespace john::detail
