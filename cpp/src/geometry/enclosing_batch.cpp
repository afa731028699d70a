#include "geometry/enclosing.hpp"
#include "geometry/shape.hpp"
#include "platform/platform.hpp"
#include "solver/batches.hpp"

namespace john {

using namespace detail;

FitBatch enclosing_batch(const Stack& stack, const Options& options, bool centered) {
  Context context(options);
  const Index k = stack.size(), d = stack.cols();
  FitBatch batch;
  batch.dimension = d;
  batch.solutions = blank_batch(stack, centered ? d : d + 1, context);
  batch.eps = batch.log_volume = std::vector<double>(k, kNaN);
  batch.center = batch.radii = std::vector<double>(k * d, kNaN);
  batch.axes.assign(k * d * d, kNaN);
  batch.rank.assign(k, 0);
  batch.order.assign(k * d, 0);
  batch.coefficients.assign(k * d * (d + 1), 0);
  for_items(stack, options, context, batch.solutions,
            [&](Index item, const MatrixView& matrix, const Options& each, Run& run) {
              Ellipsoid fresh;
              auto* kept = platform::thread_own<Ellipsoid>();  // Its memory serves item after item.
              Ellipsoid& e = kept != nullptr ? *kept : fresh;
              const Cloud cloud(matrix, centered);
              const Outcome outcome = solve_in_rounds(cloud.rows(), each, run);
              const double eps = cloud.enclose(outcome, e, run.context);
              batch.log_volume[item] = e.log_volume();
              batch.eps[item] = eps;
              batch.rank[item] = e.rank;
              find_axes(e, &batch.radii[item * d], &batch.axes[item * d * d], run.context);
              std::copy_n(e.center.begin(), d, &batch.center[item * d]);
              std::copy_n(e.order.begin(), d, &batch.order[item * d]);
              double* next = &batch.coefficients[item * d * (d + 1)];
              for (const auto* part : {&e.factor, &e.combination, &e.thickness}) {
                next = std::copy(part->begin(), part->end(), next);
              }
              store(cloud.rows(), outcome, run, item, batch.solutions);
            });
  return batch;
}

}  // namespace john
