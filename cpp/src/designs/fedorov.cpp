#include "designs/fedorov.hpp"

#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// A swap must multiply the determinant by more than rounding could.
constexpr double kLeastGain = 1e-9;

// The inverse of the runs' sum, and every candidate's variance under it, through rank-one changes.
class Variances {
 public:
  Variances(const ExactProblem& problem, const Buffer<Index>& rows, Context& context)
      : rows_(problem.candidates),
        scores_(padded(rows_.rows())),
        unused_(scores_.size(), 0.0),
        row_(rows_.cols()),
        direction_(padded(rows_.cols())) {
    Cholesky factor;
    factor_runs(problem, rows, factor, context);
    inverse_ = factor.inverse(context);
    factor.score(rows_, scores_.data(), context);
  }

  const Buffer<double>& scores() const { return scores_; }

  // products <- f_j^T M^-1 f_i for every candidate j.
  void products_with(Index i, Buffer<double>& products) {
    aim(i);
    kernels::active().apply(rows_.data(), rows_.rows(), rows_.cols(), direction_.data(),
                            products.data());
  }

  // Adds a run at candidate i, or with a sign of -1 removes one.
  void change(Index i, double sign) {
    aim(i);
    const kernels::RankOne step{direction_.data(), sign / (1 + sign * scores_[i]), 1, 1};
    kernels::active().update_inverse(inverse_.data(), rows_.cols(), step);
    kernels::active().update_scores(rows_.data(), rows_.rows(), rows_.cols(), step, scores_.data(),
                                    unused_.data());
  }

  Work work_per_row() const { return real(rows_.rows()) * (real(rows_.cols()) / 3 + 3) + 300; }

 private:
  void aim(Index i) {
    for (Index j = 0; j < rows_.cols(); ++j) row_[j] = rows_(i, j);
    kernels::active().apply(inverse_.data(), rows_.cols(), rows_.cols(), row_.data(),
                            direction_.data());
  }

  const Panels& rows_;
  Panels inverse_;
  Buffer<double> scores_;
  Buffer<double> unused_;
  Buffer<double> row_;
  Buffer<double> direction_;
};

Buffer<char> barred(const ExactProblem& problem, const Buffer<Index>& rows) {
  Buffer<char> taken(problem.candidates.rows(), 0);
  for (const Index row : rows) taken[row] = problem.replicates ? 0 : 1;
  return taken;
}

// Gives each run in turn its best swap, by a rank-two update. Returns the rise in log det.
double sweep(const ExactProblem& problem, Buffer<Index>& rows, Work& spent, Context& context) {
  Variances variances(problem, rows, context);
  const Buffer<double>& v = variances.scores();
  Buffer<char> taken = barred(problem, rows);
  Buffer<double> products(v.size());
  double rise = 0;
  for (Index& row : rows) {
    variances.products_with(row, products);
    double best = kLeastGain;
    Index partner = -1;
    const double own = v[row];
    for (Index j = 0; j < problem.candidates.rows(); ++j) {
      // The swap multiplies the determinant by 1 + gain.
      const double gain = v[j] * (1 - own) - own + products[j] * products[j];
      if (gain <= best || taken[j] != 0 || j == row) continue;
      best = gain;
      partner = j;
    }
    const Work work = (partner < 0 ? 1 : 3) * variances.work_per_row();
    spent += work;
    context.spend(work);
    if (partner < 0) continue;
    variances.change(partner, 1);
    variances.change(row, -1);
    std::swap(taken[row], taken[partner]);
    row = partner;
    rise += std::log1p(best);
  }
  return rise;
}

// The runs' own candidates, and each run's best partner in each stretch of the others. One matrix
// product finds them all, where a sweep would read the candidates once per run.
Buffer<Index> shortlist(const ExactProblem& problem, const Buffer<Index>& rows, Work& spent,
                        Context& context) {
  constexpr Index kStretches = 16;
  constexpr double kBarred = -1e30;  // A score at which no swap gains, and no product overflows.
  const Index n = problem.candidates.rows(), d = problem.candidates.cols();
  Buffer<Index> list = sorted_set(rows);
  Cholesky factor;
  factor_runs(problem, rows, factor, context);
  const Panels runs = factor.divide(problem.candidates.select(list), context);
  const Buffer<double> run_scores = squared_norms(runs);
  const Buffer<char> taken = barred(problem, rows);
  const Index m = runs.rows(), blocks = (n + kBlockRows - 1) / kBlockRows;
  const Work per_row = triangle_work(d) + real(m * (d + 6)) / 10;

  Buffer<Index> partners(kStretches * m, -1);
  context.for_each(kStretches, per_row * real(n), [&](Index stretch) {
    // A swap that loses a little now may gain once others have been made.
    Buffer<double> gains(padded(m), kInfinity), scores(kBlockRows);
    std::fill_n(gains.begin(), m, -kInfinity);
    Panels whitened(kBlockRows, d);
    for (Index block = stretch * blocks / kStretches; block < (stretch + 1) * blocks / kStretches;
         ++block) {
      const Index first = block * kBlockRows, count = std::min(kBlockRows, n - first);
      factor.divide_block(problem.candidates.data(first), count, scores.data(), whitened.data());
      for (Index j = 0; j < count; ++j) scores[j] = taken[first + j] != 0 ? kBarred : scores[j];
      kernels::active().best_swaps(whitened.data(), scores.data(), first, count, d, runs.data(),
                                   run_scores.data(), m, gains.data(), &partners[stretch * m]);
      context.spend(per_row * kBlockRows);
    }
  });
  spent += per_row * real(n);
  std::copy_if(partners.begin(), partners.end(), std::back_inserter(list),
               [](Index j) { return j >= 0; });
  return sorted_set(std::move(list));
}

// Returns the rise in log det.
double sweep_until_settled(const ExactProblem& problem, Buffer<Index>& rows, Work& spent,
                           Context& context) {
  constexpr int kMostSweeps = 200;  // Only rounding could make swaps go round in a circle.
  double total = 0;
  for (int count = 0; count < kMostSweeps; ++count) {
    const double rise = sweep(problem, rows, spent, context);
    total += rise;
    if (rise == 0) break;
  }
  return total;
}

}  // namespace

bool factor_runs(const ExactProblem& problem, const Buffer<Index>& rows, Cholesky& factor,
                 Context& context) {
  // A run that adds a dimension adds at least about 1 here, so these are far from any true value.
  constexpr double kSingular = 1e-9, kRidge = 1e-4;
  constexpr double kDependent = 1e-13, kRelativeRidge = 1e-12;  // Beside a large sum's rounding.
  Panels sum =
      gram(problem.candidates.select(rows), padded_vector(length(rows), 1).data(), context);
  for (Index k = 0; k < sum.size(); ++k) sum.data()[k] += problem.existing.data()[k];
  bool regular = factor.factor(sum, context) && factor.independence() > kDependent;
  for (Index j = 0; regular && j < sum.rows(); ++j)
    regular = factor.lower(j, j) * factor.lower(j, j) > kSingular;
  if (regular) return true;
  for (Index j = 0; j < sum.rows(); ++j) sum(j, j) = sum(j, j) * (1 + kRelativeRidge) + kRidge;
  factor.factor(std::move(sum), context);
  return false;
}

Runs exchange_runs(const ExactProblem& problem, Buffer<Index> rows, Work& spent, Context& context) {
  // Below this many candidates per run, a shortlist would hold most of them.
  constexpr Index kFewPerRun = 100, kFewAnyway = 2000;
  // A shortlist that adds less than this to the efficiency is the last.
  constexpr double kNegligible = 1e-6;
  const Index n = problem.candidates.rows();
  if (n <= kFewPerRun * length(rows) + kFewAnyway) {
    sweep_until_settled(problem, rows, spent, context);
  } else {
    for (double rise = kInfinity; rise > kNegligible * real(problem.candidates.cols());) {
      const Buffer<Index> list = shortlist(problem, rows, spent, context);
      for (Index& row : rows) row = std::lower_bound(list.begin(), list.end(), row) - list.begin();
      rise = sweep_until_settled(
          {problem.candidates.select(list), problem.existing, problem.replicates}, rows, spent,
          context);
      for (Index& row : rows) row = list[row];
    }
  }
  Cholesky factor;
  const bool regular = factor_runs(problem, rows, factor, context);
  return {std::move(rows), regular ? factor.log_det() : -kInfinity};
}

void complete_runs(const ExactProblem& problem, Buffer<Index>& rows, Index count,
                   std::mt19937_64& generator, Work& spent, Context& context) {
  constexpr double kLeastChance = 1e-12;  // Rows of zeros may be all that is left to draw.
  Variances variances(problem, rows, context);
  Buffer<char> taken = barred(problem, rows);
  Buffer<double> cumulative(taken.size());
  spent += real(problem.candidates.rows()) * triangle_work(problem.candidates.cols()) + 5000;
  while (length(rows) < count) {
    double total = 0;
    for (Index j = 0; j < length(taken); ++j) {
      cumulative[j] = total += taken[j] != 0 ? 0 : std::max(variances.scores()[j], kLeastChance);
    }
    const double draw = total * real(static_cast<Index>(generator() >> 11)) * 0x1p-53;
    const Index row =
        std::upper_bound(cumulative.begin(), cumulative.end() - 1, draw) - cumulative.begin();
    rows.push_back(row);
    taken[row] = problem.replicates ? 0 : 1;
    variances.change(row, 1);
    spent += 2 * variances.work_per_row();
    context.spend(variances.work_per_row());
  }
}

}  // namespace john::detail
