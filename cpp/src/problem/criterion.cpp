#include "problem/criterion.hpp"

#include "linalg/eigen.hpp"
#include "linalg/roots.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

Panels Criterion::with_fixed(Panels sum) const {
  if (fixed_.size() > 0) vec(sum) += vec(fixed_);
  return sum;
}

double Criterion::value(const Cholesky& m, Panels& dual, Context& context) const {
  if (is_determinant()) return m.log_det();
  const double d = real(m.order()), s = real(target_.rows());
  Panels whitened = m.divide(target_, context);
  double value = 0;
  if (kind_ == Kind::trace) {
    const double trace = vec(whitened).squaredNorm();
    vec(whitened) *= std::sqrt(d / trace);
    value = -d * std::log(trace);
  } else {
    const Panels columns = whitened.transposed();
    Cholesky block;
    if (!block.factor(gram(columns, context), context)) return -kInfinity;
    whitened = block.divide(columns, context).transposed();
    vec(whitened) *= std::sqrt(d / s);
    value = -d / s * block.log_det();
  }
  dual = products(whitened, m.inverse_root_transposed(context), context);
  return value;
}

void Criterion::score(const Cholesky& m, const Panels& dual, const Panels& rows, double* scores,
                      Context& context) const {
  if (is_determinant()) return m.score(rows, scores, context);
  write_mapped_norms(rows, dual, scores, context);
}

double score_of_sum(Panels lower, const Panels& dual, Context& context) {
  if (lower.size() == 0) return 0;
  fold_into_lower(lower);
  return accurate_sum(quadratic_forms(dual, lower, context));
}

Panels Criterion::hessian(const Cholesky& m, const Panels& dual, const Panels& rows,
                          Context& context) const {
  if (is_determinant()) return squared_products(m.divide(rows, context), context);
  Panels images = products(rows, dual, context);
  vec(images) *= std::sqrt(2.0);
  return paired_products(m.divide(rows, context), images, context);
}

double Criterion::ceiling(const Panels& dual, double total, Context& context) const {
  const double d = real(dual.cols()), s = real(dual.rows());
  if (kind_ == Kind::trace) {
    const double along = accurate_sum(row_products(dual, target_));
    return d * std::log(total / (along * along));
  }
  return d * (std::log(total / s) - 2 / s * log_abs_det(products(dual, target_, context)));
}

}  // namespace john::detail
