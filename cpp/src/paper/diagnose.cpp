#include "john/diagnose.hpp"

#include "certify/certificate.hpp"
#include "linalg/eigen.hpp"
#include "linalg/lanczos.hpp"
#include "solver/job.hpp"
#include "steps/bordered.hpp"
#include "steps/working_set.hpp"

namespace john {
namespace {

using namespace detail;

constexpr double kRefinedEps = 1e-13;
// Far above the refined design's error, and below the slack of all but the finest grids.
constexpr double kContactWidth = 1e-9;
// An eigenvalue or a weight this small beside its peers is zero but for rounding.
constexpr double kNegligible = 1e-12;

// H x without H: its entry i is c_i^T (sum x_j c_j c_j^T) c_i for the whitened rows c.
Buffer<double> hessian_times(const Panels& whitened, const Buffer<double>& x, Context& context) {
  Panels form = gram(whitened, x.data(), context);
  fold_into_lower(form);
  Panels half(whitened.rows(), whitened.cols());
  kernels::active().multiply(whitened.data(), half.rows(), half.cols(), form.data(), nullptr,
                             half.data());
  return row_products(whitened, half);
}

// The least eigenvalue of H on the tangent space, or 0 if H is singular.
double least_curvature(const Panels& whitened, double largest, Context& context) {
  const Index m = whitened.rows();
  if (m == 1) return largest;  // There is no tangent direction, and nothing is ill-conditioned.
  if (m > symmetric_dimension(whitened.cols())) return 0;
  context.require(hessian_bytes(m, whitened.cols()), "the facial Hessian");
  BorderedSystem system;
  if (!system.factor(squared_products(whitened, context), Buffer<double>(m, 0.0), context))
    return 0;
  const auto solve = [&](const Buffer<double>& x) { return system.expand(system.reduce(x)); };
  const double least = 1 / largest_eigenvalue(m, solve, context);
  return least > kNegligible * largest ? least : 0;
}

}  // namespace

Diagnosis diagnose(const MatrixView& a, const Weights& weights, const Resources& resources) {
  const Rows all(a);
  whole_design(weights, all.count());
  Options options = options_with(resources);
  options.eps = kRefinedEps;
  options.start = weights;
  Run run(options);
  Context& context = run.context;
  const Outcome outcome = solve_in_rounds(all, options, run);
  const Certified& best = outcome.best;
  const Rows rows = outcome.span.restrict(all);
  const double d = real(rows.cols());

  Diagnosis found;
  found.eps = best.eps;
  found.slack = kInfinity;
  Buffer<Index> contacts;
  const std::vector<double> scores = all_scores(rows, best.design, best.basis, 1, context);
  for (Index i = 0; i < rows.count(); ++i) {
    if (scores[i] >= d * (1 - kContactWidth)) {
      contacts.push_back(i);
    } else {
      found.slack = std::min(found.slack, d - scores[i]);
    }
  }
  found.contacts.assign(contacts.begin(), contacts.end());
  const SparseWeights wider = best.design.joined(contacts);
  found.min_weight = 1;
  for (Index k = 0; k < wider.size(); ++k) {
    if (!std::binary_search(contacts.begin(), contacts.end(), wider.rows[k])) continue;
    found.min_weight = std::min(found.min_weight, wider.weights[k]);
  }

  // The basis whitens M only as far as it can be stored, so whiten what is left.
  context.require(24 * real(length(contacts)) * (d + 100), "the contacts");
  Cholesky rest;
  rest.factor(information_in(best.basis, rows, best.design, true, false, context).finish(),
              context);
  const Panels whitened =
      rest.divide(rows.transform(listed(contacts), best.basis.factor(), true, context), context);
  const auto times = [&](const Buffer<double>& x) { return hessian_times(whitened, x, context); };
  found.smoothness = largest_eigenvalue(whitened.rows(), times, context);
  found.mu = least_curvature(whitened, found.smoothness, context);
  found.kappa = found.mu > 0 ? found.smoothness / found.mu : kInfinity;
  found.degenerate = found.mu == 0 || found.min_weight < kNegligible / d;

  const double radius =
      std::min({0.5, found.slack / (2 * d), found.min_weight * std::sqrt(found.mu) / 2});
  constexpr double kCancels = 1e-5;  // Below it, radius - log(1 + radius) needs its series.
  found.c0 = radius < kCancels ? radius * radius * (0.5 - radius / 3) : radius - std::log1p(radius);
  return found;
}

}  // namespace john
