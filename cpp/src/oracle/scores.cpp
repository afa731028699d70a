#include "john/scores.hpp"

#include "base/numeric.hpp"
#include "oracle/certificate.hpp"
#include "oracle/weighed.hpp"

namespace john {
namespace {

using namespace detail;

std::vector<double> scores_at(const Rows& all, const Design& design, double total,
                              const Resources& resources) {
  Context context(resources);
  const Weighed weighed = weigh(all, design, context);
  return all_scores(weighed.span.restrict(all), design, required_basis(weighed), total, context);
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
