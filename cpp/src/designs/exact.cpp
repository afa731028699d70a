// Designs with a whole number of runs: round the weights, exchange, and restart.
#include <queue>

#include "certify/certificate.hpp"
#include "certify/weighed.hpp"
#include "designs/candidates.hpp"
#include "designs/fedorov.hpp"
#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"

namespace john {
namespace {

using namespace detail;

// The relative error of a whitened row, beyond which it is computed in compensated arithmetic.
constexpr double kRowError = 1e-11;

// Efficient rounding (Pukelsheim and Rieder, "Efficient Rounding of Approximate Designs"): each
// further run goes to the row with the least count / weight. Ties go to the heaviest.
Buffer<Index> rounded(const SparseWeights& design, Index runs, bool replicates) {
  using Claim = std::tuple<double, double, Index>;  // -count / weight, weight, place
  std::priority_queue<Claim> claims;
  for (Index k = 0; k < design.size(); ++k) claims.emplace(0, design.weights[k], k);
  Buffer<Index> rows, counts(design.size(), 0);
  while (length(rows) < runs && !claims.empty()) {
    const Index k = std::get<2>(claims.top());
    claims.pop();
    rows.push_back(design.rows[k]);
    if (replicates) claims.emplace(-real(++counts[k]) / design.weights[k], design.weights[k], k);
  }
  return rows;
}

// For any W, log det M <= log det W + d log(tr(W^-1 M) / d), and the trace of any design that adds
// `runs` runs to the existing ones is at most theirs plus `runs` times the largest variance.
double ceiling_from(const ExactProblem& problem, const Cholesky& w, Index runs,
                    Buffer<double>& scores, Context& context) {
  const Index d = problem.candidates.cols();
  w.score(problem.candidates, scores.data(), context);
  const Panels inverse = w.inverse(context);
  double trace = real(runs) * vec(scores).maxCoeff();
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j)
      trace += (i == j ? 1 : 2) * inverse(i, j) * problem.existing(i, j);
  }
  return w.log_det() + real(d) * std::log(trace / real(d));
}

// An upper bound on log det for every design, whole or not. With existing runs, multiplicative
// steps toward the best way to add to them sharpen it.
double log_det_ceiling(const ExactProblem& problem, Index runs, bool augmenting, Context& context) {
  constexpr Work kBudget = 3e8;  // About as much as the search gets.
  constexpr double kMostSteps = 500;
  constexpr double kTrusted = 1e-3;  // The bound's own rounding is then negligible.
  const Index n = problem.candidates.rows(), d = problem.candidates.cols();
  Buffer<double> scores(padded(n)), weights = padded_vector(n, real(runs) / real(n));
  Cholesky w;
  w.factor(Panels::identity(d), context);
  double ceiling = ceiling_from(problem, w, runs, scores, context);
  const auto steps =
      static_cast<int>(std::min(kMostSteps, kBudget / (real(2 * n) * triangle_work(d))));
  for (int step = 0; augmenting && step < steps; ++step) {
    Panels sum = gram(problem.candidates, weights.data(), context);
    for (Index k = 0; k < sum.size(); ++k) sum.data()[k] += problem.existing.data()[k];
    if (!w.factor(std::move(sum), context) || w.independence() < kTrusted) break;
    ceiling = std::min(ceiling, ceiling_from(problem, w, runs, scores, context));
    vec(weights) = vec(weights).cwiseProduct(vec(scores)).cwiseMax(kNegligibleWeight);
    vec(weights) *= real(runs) / vec(weights).sum();
    vec(weights).tail(padded(n) - n).setZero();
  }
  return ceiling;
}

// Restarts from the best design with some runs drawn again, and now and then from nothing.
Runs search(const ExactProblem& problem, Buffer<Index> start, Index count, double ceiling,
            std::uint64_t seed, Context& context) {
  constexpr Work kBudget = 2e8;  // About a tenth of a second.
  constexpr int kMostRestarts = 2000, kRestartsPerLineage = 25;
  constexpr double kOptimal = 1e-9;  // Values of log det this close differ by rounding.
  std::mt19937_64 generator(seed);
  Work spent = 0;
  if (length(start) < count) complete_runs(problem, start, count, generator, spent, context);
  Runs best = exchange_runs(problem, std::move(start), spent, context), parent = best;
  for (int restart = 1; restart <= kMostRestarts && best.log_det < ceiling - kOptimal; ++restart) {
    if (spent > kBudget && (best.log_det > -kInfinity || restart > kRestartsPerLineage)) break;
    const bool afresh = restart % kRestartsPerLineage == 0 || parent.log_det == -kInfinity;
    Buffer<Index> rows = parent.rows;
    const Index redrawn =
        1 +
        static_cast<Index>(generator() % (std::min(count, 2 * problem.candidates.cols()) / 2 + 1));
    for (Index k = 0; !rows.empty() && (afresh || k < redrawn); ++k) {
      std::swap(rows[generator() % rows.size()], rows.back());
      rows.pop_back();
    }
    complete_runs(problem, rows, count, generator, spent, context);
    Runs found = exchange_runs(problem, std::move(rows), spent, context);
    if (found.log_det > best.log_det + kOptimal) best = found;
    if (afresh || found.log_det >= parent.log_det - kOptimal) parent = std::move(found);
  }
  return best;
}

// Adds the existing runs to the problem, and returns their rank.
Index add_existing(const Model& existing, const Weighed& weighed, ExactProblem& problem,
                   Context& context) {
  const Candidates given(existing);
  const Rows& all = given.rows();
  if (all.cols() != problem.candidates.cols())
    throw InputError("the existing runs must have the candidates' columns");
  all.require_finite(0, all.count(), context);
  const Panels whitened = weighed.span.restrict(all).transform(
      all.all(), weighed.required_basis().factor(), true, context);
  problem.existing = gram(whitened, padded_vector(all.count(), 1).data(), context);
  return find_span(all, first_rows(all.count()), context).rank();
}

}  // namespace

ExactDesign exact_design(const Model& model, const Weights& weights, Index runs,
                         const ExactOptions& options) {
  Context context(options);
  const Candidates candidates(model);
  const Rows& all = candidates.rows();
  const Index n = all.count(), d = all.cols();
  if (runs < 1) throw InputError("runs must be at least 1");
  if (!options.replicates && runs > n) {
    throw InputError("without replicates, " + std::to_string(n) + " candidates cannot give " +
                     std::to_string(runs) + " runs");
  }
  context.require(8 * (real(n) * real(d + 8) + real(runs) * real(2 * d + 24)),
                  "the exchange method");
  all.require_finite(0, n, context);
  const SparseWeights optimal = whole_design(weights, n);
  const Weighed weighed(all, optimal, context);
  candidates.require_span(weighed.span);
  const Basis& basis = weighed.required_basis();
  ExactProblem problem{weighed.span.restrict(all).transform(all.all(), basis.factor(),
                                                            basis.error() > kRowError, context),
                       Panels::filled(d, d, 0), options.replicates};
  const Index covered =
      options.existing ? add_existing(*options.existing, weighed, problem, context) : 0;
  if (runs < d - covered) {
    throw InputError(
        "too few runs: the model has " + std::to_string(d) + " parameters" +
        (options.existing ? " and the existing runs estimate " + std::to_string(covered) : "") +
        ", so it needs at least " + std::to_string(d - covered) + ", not " + std::to_string(runs));
  }

  const double ceiling = log_det_ceiling(problem, runs, options.existing.has_value(), context);
  const Runs best = search(problem, rounded(optimal, runs, options.replicates), runs, ceiling,
                           options.seed, context);
  if (best.log_det == -kInfinity)
    throw InputError("too few runs: no choice of them that was tried can estimate the model");
  ExactDesign found{std::vector<Index>(n), 0, best.log_det + basis.log_det()};
  for (const Index row : best.rows) ++found.counts[row];
  const double rounding = 16 * std::min(basis.error(), kRowError) + 4 * real(runs + d) * kRoundoff;
  found.efficiency = std::min(1.0, std::exp((best.log_det - ceiling) / real(d))) * (1 - rounding);
  return found;
}

}  // namespace john
