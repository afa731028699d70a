#include "john/scores.hpp"

#include "base/numeric.hpp"
#include "oracle/certificate.hpp"
#include "oracle/weighed.hpp"

namespace john {
namespace {

using namespace detail;

// Plain scores are returned while even their worst-case relative error is below this.
constexpr double kPlainSuffices = 1e-11;

std::vector<double> scores_at(const Rows& all, const Design& design, double total,
                              const Resources& resources) {
  Context context(resources);
  const Weighed weighed = weigh(all, design, context);
  const Basis& basis = required_basis(weighed);
  const Rows rows = weighed.span.restrict(all);
  std::vector<double> scores(padded(rows.count()));
  if (basis.error() < kPlainSuffices) {
    context.for_blocks(rows.count(), triangle_work(rows.cols()), [&](Index first, Index count) {
      rows.score_block({nullptr, first, count}, basis.factor(), &scores[first], context);
    });
  } else {
    ExactScores(rows, design, basis, context).score(rows.all(), scores.data(), context);
  }
  scores.resize(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    if (!(scores[row] < kInfinity)) rows.require_finite(row, row + 1, context);
    scores[row] = scores[row] < kInfinity ? scores[row] / total : kInfinity;
  }
  return scores;
}

}  // namespace

std::vector<double> leverage_scores(const MatrixView& a, const Weights& weights,
                                    const Resources& resources) {
  const Rows all(a);
  double total = 0;
  const Design design = whole_design(weights, all.count(), &total);
  return scores_at(all, design, total, resources);
}

std::vector<double> leverage_scores(const MatrixView& a, const Resources& resources) {
  const Rows all(a);
  return scores_at(all, uniform(first_rows(all.count())), 1, resources);
}

double certify(const MatrixView& a, const Weights& weights, const Resources& resources) {
  const Rows all(a);
  const Design design = whole_design(weights, all.count());
  Context context(resources);
  const Weighed weighed = weigh(all, design, context);
  if (!weighed.basis) return kInfinity;
  Screen screen;
  return certify_design(weighed.span.restrict(all), design, *weighed.basis, {}, screen, context)
      .eps;
}

}  // namespace john
