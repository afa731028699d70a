#include "phases/bordered.hpp"

#include "base/eigen.hpp"
#include "base/gram.hpp"

namespace john::detail {

bool BorderedSystem::factor(Panels hessian, const Buffer<double>& damping, Context& context) {
  for (Index j = 0; j < hessian.rows(); ++j) hessian(j, j) += damping[j];
  normals_.clear();
  pins_.clear();
  if (!factor_.factor(std::move(hessian), context)) return false;
  add_normal(padded_vector(order(), 1), 0);
  return true;
}

void BorderedSystem::project(Buffer<double>& reduced) const {
  for (const Buffer<double>& normal : normals_) {
    vec(reduced) -= vec(normal).dot(vec(reduced)) * vec(normal);
  }
}

void BorderedSystem::add_normal(Buffer<double> constraint, Index first) {
  factor_.forward(constraint.data(), first);
  const double before = vec(constraint).squaredNorm();
  project(constraint);
  // After heavy cancellation, a second sweep restores orthogonality.
  if (vec(constraint).squaredNorm() < 1e-4 * before) project(constraint);
  vec(constraint).normalize();
  normals_.push_back(std::move(constraint));
}

Buffer<double> BorderedSystem::reduce(Buffer<double> gradient) const {
  factor_.forward(gradient.data());
  project(gradient);
  return gradient;
}

Buffer<double> BorderedSystem::expand(Buffer<double> reduced) const {
  factor_.backward(reduced.data());
  for (const Index j : pins_) reduced[j] = 0;
  return reduced;
}

void BorderedSystem::pin(Index j, Buffer<double>& reduced) {
  Buffer<double> unit = padded_vector(order());
  unit[j] = 1;
  add_normal(std::move(unit), j);
  pins_.push_back(j);
  vec(reduced) -= vec(normals_.back()).dot(vec(reduced)) * vec(normals_.back());
}

Panels hessian_of(const Panels& rows, const Cholesky& information, Context& context) {
  return squared_products(information.divide(rows, context), context);
}

Work hessian_work(Index order, Index cols) {
  const double m = real(order);
  return m * (triangle_work(cols) + m * real(cols + 8) / 24) + cholesky_work(order);
}

// The matrix, as much again for the normals, and two copies of the rows.
double hessian_bytes(Index order, Index cols) { return 16 * real(order) * real(order + cols); }

}  // namespace john::detail
