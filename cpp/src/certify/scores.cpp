#include "john/scores.hpp"

#include "certify/certificate.hpp"
#include "certify/sketch.hpp"
#include "certify/weighed.hpp"
#include "runtime/numeric.hpp"

namespace john {

using namespace detail;

std::vector<double> sketched_scores(const MatrixView& a, const std::optional<Weights>& weights,
                                    Sketch sketch, const Resources& resources) {
  const Rows all(a);
  double total = 1;
  const SparseWeights design =
      weights ? whole_design(*weights, all.count(), &total) : uniform(first_rows(all.count()));
  Context context(resources);
  const Weighed weighed(all, design, context);
  const Basis& basis = weighed.required_basis();
  const Rows rows = weighed.span.restrict(all);
  if (sketch.size < 0) throw InputError("the sketch's size must not be negative");
  if (sketch.size == 0 || sketch.size >= rows.cols())
    return all_scores(rows, design, basis, total, context);
  std::mt19937_64 generator(sketch.seed);
  return plain_scores(rows,
                      sketch_of(draw_sketch(sketch.size, rows.cols(), generator), basis.factor()),
                      total, context);
}

std::vector<double> leverage_scores(const MatrixView& a, const Weights& weights,
                                    const Resources& resources) {
  return sketched_scores(a, weights, {}, resources);
}

std::vector<double> leverage_scores(const MatrixView& a, const Resources& resources) {
  return sketched_scores(a, std::nullopt, {}, resources);
}

double certify(const MatrixView& a, const Weights& weights, const Resources& resources) {
  const Rows all(a);
  const SparseWeights design = whole_design(weights, all.count());
  Context context(resources);
  const Weighed weighed(all, design, context);
  if (!weighed.basis) return kInfinity;
  Screen screen;
  return certify_design(weighed.span.restrict(all), design, *weighed.basis,
                        {real(weighed.span.rank())}, screen, context)
      .eps;
}

}  // namespace john
