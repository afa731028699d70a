#include "steps/constrained_system.hpp"

#include "linalg/eigen.hpp"
#include "steps/working_set.hpp"

namespace john::detail {
namespace {

enum class Route { by_rows, by_units, small };

struct Plan {
  Route route;
  Work work;
};

Index rank_of(const SystemShape& shape) {
  return shape.w_cols > 0 ? shape.x_cols * shape.w_cols : symmetric_dimension(shape.x_cols);
}

Plan plan_for(const SystemShape& shape, Context& context) {
  const Index order = rank_of(shape) + shape.constraints;
  const double n = real(shape.rows), k = real(shape.units), r = real(rank_of(shape));
  const double m = real(shape.constraints), width = real(shape.x_cols + shape.w_cols + 16);
  const Work factoring = cholesky_work(shape.units) + (m / 8 + 3) * solve_work(shape.units);
  const auto within = [&](double entries, Work work) {
    return context.fits(8 * entries) ? work : kInfinity;
  };
  const Plan plans[] = {
      {Route::small,
       within(real(order) * (k + 4 * real(order)),
              2 * n * r + k * (triangle_work(order) + 4 * real(order)) + cholesky_work(order))},
      {Route::by_rows, within(n * n + k * (k + m), n * n * width / 24 + factoring)},
      {Route::by_units, within(k * (2 * r + 2 * k + m), 2 * n * r + k * k * r / 10 + factoring)}};
  if (shape.x_cols == 0) return plans[0];
  return *std::min_element(std::begin(plans), std::end(plans),
                           [](const Plan& a, const Plan& b) { return a.work < b.work; });
}

// The rows of B for one panel of rows.
void write_factor_panel(const Curvature& curvature, Index row, double* to) {
  using Lanes = Eigen::Array<double, kPanel, 1>;
  const bool is_symmetric = curvature.w.size() == 0;
  const Panels& right = is_symmetric ? curvature.x : curvature.w;
  for (Index i = 0; i < curvature.x.cols(); ++i) {
    const Lanes left = Lanes::MapAligned(curvature.x.data(row) + i * kPanel);
    const Lanes doubled = left * (is_symmetric ? std::sqrt(2.0) : 1);
    for (Index j = 0; j < (is_symmetric ? i + 1 : right.cols()); ++j, to += kPanel)
      Lanes::MapAligned(to) =
          (j == i ? left : doubled) * Lanes::MapAligned(right.data(row) + j * kPanel);
  }
}

// [B E], where B has `rank` columns. E may be empty.
Panels factor_beside(const Curvature& curvature, const Groups& groups, Index units, Index rank,
                     const Panels& normals) {
  Panels both = Panels::filled(units, rank + normals.cols(), 0);
  for (Index row = 0; row < units; row += kPanel) {
    if (groups.empty()) write_factor_panel(curvature, row, both.data(row));
    std::copy_n(normals.data(row), normals.cols() * kPanel, both.data(row) + rank * kPanel);
  }
  Panels panel(kPanel, rank);
  groups.for_each([&](Index unit, Index row) {  // The rows come in order.
    if (row % kPanel == 0) write_factor_panel(curvature, row, panel.data());
    for (Index j = 0; j < rank; ++j) both(unit, j) += panel(row % kPanel, j);
  });
  return both;
}

Panels hessian_by_rows(const Curvature& curvature, const Groups& groups, Index units,
                       Context& context) {
  Panels by_rows = curvature.w.size() == 0 ? squared_products(curvature.x, context)
                                           : paired_products(curvature.x, curvature.w, context);
  if (groups.empty()) return by_rows;
  Buffer<Index> owners(by_rows.rows());
  groups.for_each([&](Index unit, Index row) { owners[row] = unit; });
  Panels by_units = Panels::filled(units, units, 0);
  for (Index i = 0; i < length(owners); ++i) {
    for (Index j = 0; j <= i; ++j)
      by_units(owners[i], owners[j]) += (owners[i] == owners[j] && j < i ? 2 : 1) * by_rows(i, j);
    context.spend(real(i));
  }
  return by_units;
}

// Constraints may repeat each other, which a trace more on the diagonal allows for.
bool factor_with_repeats(Panels matrix, Index first, Cholesky& factor, Context& context) {
  constexpr int kAttempts = 4;
  double share = 8 * kRoundoff;
  for (int attempt = 0; attempt < kAttempts; ++attempt, share *= 100, first = 0) {
    for (Index j = first; j < matrix.rows(); ++j)
      matrix(j, j) += share * matrix(j, j) + kNegligibleWeight;
    if (factor.factor(matrix, context)) return true;
  }
  return false;
}

}  // namespace

Work constrained_system_work(const SystemShape& shape, Context& context) {
  return plan_for(shape, context).work;
}

bool ConstrainedSystem::factor(const Curvature& curvature, const Groups& groups,
                               const Buffer<double>& damping, const Panels& normals,
                               const Buffer<double>& give, Context& context) {
  constexpr double kRegularisation = 1e-13;  // Dependent rows make H singular.
  const Index k = normals.rows();
  const SystemShape shape{curvature.x.rows(), k, curvature.x.cols(), curvature.w.cols(),
                          normals.cols()};
  const Plan plan = plan_for(shape, context);
  if (plan.work == kInfinity) return false;
  Buffer<double> damped = damping;
  if (shape.x_cols > 0) {
    const Buffer<double> left = groups.sums(squared_norms(curvature.x));
    const Buffer<double> right = shape.w_cols > 0 ? groups.sums(squared_norms(curvature.w)) : left;
    vec(damped, k) += kRegularisation * vec(left, k).cwiseProduct(vec(right, k));
  }
  normals_ = &normals;
  give_ = give;
  is_small_ = plan.route == Route::small;
  if (plan.route == Route::by_rows)
    return factor_large(hessian_by_rows(curvature, groups, k, context), damped, context);
  columns_ = factor_beside(curvature, groups, k, rank_of(shape), is_small_ ? normals : Panels());
  return is_small_ ? factor_small(damped, context)
                   : factor_large(products(columns_, columns_, context), damped, context);
}

bool ConstrainedSystem::factor_large(Panels hessian, const Buffer<double>& damping,
                                     Context& context) {
  for (Index i = 0; i < hessian.rows(); ++i) hessian(i, i) += damping[i];
  if (!large_.factor(std::move(hessian), context)) return false;
  columns_ = large_.divide(normals_->transposed(), context).transposed();
  Panels schur = gram(columns_, context);
  for (Index j = 0; j < schur.rows(); ++j) schur(j, j) += give_[j];
  return factor_with_repeats(std::move(schur), 0, reduced_, context);
}

bool ConstrainedSystem::factor_small(const Buffer<double>& damping, Context& context) {
  const Index k = columns_.rows(), rank = columns_.cols() - normals_->cols();
  ratios_ = padded_vector(k);
  vec(ratios_, k) = vec(damping, k).cwiseInverse();
  Panels system = gram(columns_, ratios_.data(), context);
  for (Index j = 0; j < system.rows(); ++j) system(j, j) += j < rank ? 1 : give_[j - rank];
  return factor_with_repeats(std::move(system), rank, reduced_, context);
}

// What rounding leaves of r is solved for again, as the weights must keep to their constraints.
void ConstrainedSystem::solve(Buffer<double>& gradient, Buffer<double>& residual) const {
  constexpr int kRefinements = 2;
  const Index m = normals_->cols();
  const Buffer<double> wanted = residual;
  solve_once(gradient, residual);
  for (int step = 0; step < kRefinements; ++step) {
    Buffer<double> left = transposed_times(*normals_, gradient), more(gradient.size(), 0.0);
    vec(left, m) = vec(wanted, m) - vec(left, m) + vec(give_).cwiseProduct(vec(residual, m));
    if (vec(left).lpNorm<Eigen::Infinity>() < kRoundoff) return;
    solve_once(more, left);
    vec(gradient) += vec(more);
    vec(residual) += vec(left);
  }
}

void ConstrainedSystem::solve_once(Buffer<double>& gradient, Buffer<double>& residual) const {
  const Index m = normals_->cols();
  if (is_small_) {
    vec(gradient).array() *= vec(ratios_).array();
  } else {
    large_.forward(gradient.data());
  }
  Buffer<double> y = transposed_times(columns_, gradient);
  const Index first = columns_.cols() - m;
  vec(y).segment(first, m) -= vec(residual, m);
  reduced_.forward(y.data());
  reduced_.backward(y.data());
  vec(residual, m) = vec(y).segment(first, m);
  const Buffer<double> taken = times(columns_, y.data());
  if (is_small_) {
    vec(gradient).array() -= vec(ratios_).array() * vec(taken).array();
  } else {
    vec(gradient) -= vec(taken);
    large_.backward(gradient.data());
  }
}

}  // namespace john::detail
