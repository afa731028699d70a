#include "steps/local_model.hpp"

#include "linalg/eigen.hpp"
#include "linalg/roots.hpp"

namespace john::detail {

CriterionModel::CriterionModel(const Restricted& problem, Panels dual)
    : LocalModel({}), problem_(problem), dual_(std::move(dual)) {
  if (problem.criterion.kind() == Kind::subset) free_ = complement_of(problem.criterion.target());
}

// The ridge only shortens the dual's steps in directions that M hardly has. It moves no optimum.
bool CriterionModel::whiten_free_directions(const Panels& m, Context& context) {
  constexpr double kRidge = 1e-13;
  const bool is_subset = problem_.criterion.kind() == Kind::subset;
  if (is_subset && free_.rows() == 0) {
    whitener_ = Panels::filled(1, m.cols(), 0);
    return true;
  }
  Panels block = is_subset ? products(products(free_, m, context), free_, context) : m;
  const double ridge = kRidge * vec(m).maxCoeff();
  for (Index j = 0; j < block.rows(); ++j) block(j, j) += ridge;
  Cholesky l;
  if (!l.factor(std::move(block), context)) return false;
  whitener_ =
      is_subset ? l.divide(free_.transposed(), context).transposed() : l.inverse_root(context);
  return true;
}

bool CriterionModel::aim_dual(const Panels& m, Context& context) {
  const Panels& target = problem_.criterion.target();
  Panels residual = products(dual_, m, context);
  if (problem_.criterion.kind() == Kind::subset) {
    Cholesky block;
    if (!block.factor(products(residual, dual_, context), context)) return false;
    dual_ = block.divide(dual_.transposed(), context).transposed();
    vec(dual_) *= std::sqrt(real(m.cols()) / real(target.rows()));
    residual = products(dual_, m, context);
  }
  scale_ = real(m.cols()) / vec(residual).dot(vec(dual_));
  vec(residual) *= -1;
  if (problem_.criterion.kind() == Kind::trace) vec(residual) += vec(target);
  const Panels pull = products(residual, whitener_, context);
  lag_ = vec(pull).squaredNorm() * scale_ / real(m.cols());
  drift_ = products(pull, whitener_.transposed(), context);
  return true;
}

bool CriterionModel::move_to(const Buffer<double>& weights, Context& context) {
  const Criterion& criterion = problem_.criterion;
  const Panels& rows = problem_.rows;
  const Panels m = symmetric(problem_.information(weights, context));
  if (criterion.is_determinant()) {
    Cholesky l;
    if (!l.factor(m, context)) return false;
    curvature_.x = l.divide(rows, context);
    slopes_ = scores_ = groups().sums(squared_norms(curvature_.x));
    return vec(scores_).allFinite();
  }
  if (!whiten_free_directions(m, context)) return false;
  const Index d = m.cols(), s = criterion.target().rows(), free = whitener_.rows();
  if (dual_.size() == 0) {
    const Panels pull =
        products(criterion.kind() == Kind::trace ? criterion.target()
                                                 : products(criterion.target(), m, context),
                 whitener_, context);
    dual_ = products(pull, whitener_.transposed(), context);
    if (criterion.kind() == Kind::subset) vec(dual_) = vec(criterion.target()) - vec(dual_);
  }
  if (!aim_dual(m, context)) return false;

  // A subset's determinant adds (s / d) (w_i . w_j)^2 to the curvature.
  Panels map = Panels::filled(free + (criterion.kind() == Kind::subset ? s : 0), d, 0);
  const double share = std::sqrt(real(s) / real(d));
  for (Index j = 0; j < d; ++j) {
    for (Index i = 0; i < map.rows(); ++i)
      map(i, j) = i < free ? std::sqrt(2.0) * whitener_(i, j) : share * dual_(i - free, j);
  }
  curvature_ = {products(rows, map, context), products(rows, dual_, context)};
  scores_ = groups().sums(squared_norms(curvature_.w));
  slopes_ = groups().sums(row_products(curvature_.w, products(rows, drift_, context)));
  vec(slopes_) = vec(scores_) + 2 * vec(slopes_);
  return vec(slopes_).allFinite() && scale_ > 0 && scale_ < kInfinity;
}

void CriterionModel::advance(const Buffer<double>& direction, double length, Context& context) {
  if (problem_.criterion.is_determinant()) return;
  const Panels change = products(dual_, symmetric(problem_.sum(direction, context)), context);
  const Panels response =
      products(products(change, whitener_, context), whitener_.transposed(), context);
  vec(dual_) += length * (vec(drift_) - vec(response));
}

SystemShape shape_for(const Restricted& problem, Index units) {
  return {units * problem.rows.rows() / problem.size(), units, problem.cols(),
          problem.criterion.target().rows(), problem.feasible.constraints() + 1};
}

}  // namespace john::detail
