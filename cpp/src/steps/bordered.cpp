#include "steps/bordered.hpp"

#include "linalg/eigen.hpp"
#include "runtime/work.hpp"

namespace john::detail {

bool BorderedSystem::factor(Panels hessian, const Buffer<double>& damping, Context& context) {
  for (Index j = 0; j < hessian.rows(); ++j) hessian(j, j) += damping[j];
  normals_.clear();
  pins_.clear();
  if (!factor_.factor(std::move(hessian), context)) return false;
  add_normal(padded_vector(order(), 1), 0);
  return true;
}

bool BorderedSystem::factor_damped(Panels hessian, double damping, Context& context) {
  const Index m = hessian.rows();
  Buffer<double> diagonal(m);
  for (Index j = 0; j < m; ++j) diagonal[j] = hessian(j, j);
  vec(diagonal) = damping * vec(diagonal).cwiseMax(vec(diagonal).mean());
  return factor(std::move(hessian), diagonal, context);
}

bool BorderedSystem::factor_exactly_if_possible(const Panels& hessian, double gap,
                                                Context& context) {
  constexpr double kRegular = 1e-9;  // Far above the pivots that rounding gives dependent rows.
  return (factor_damped(hessian, 0, context) && factor_.independence() > kRegular) ||
         factor_modulo_flats([&] { return hessian; }, gap, context);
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
  constexpr double kCancelled = 1e-4;  // Two digits are lost, which a second sweep restores.
  if (vec(constraint).squaredNorm() < kCancelled * before) project(constraint);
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

std::optional<NewtonStep> follow_model(BorderedSystem& system, Buffer<double> weights,
                                       Buffer<double> gradient, Index most_pins, Context& context) {
  const Index m = system.order();
  Buffer<double> reduced = system.reduce(std::move(gradient));
  Buffer<double> travelled = padded_vector(m);
  while (system.pinned() < m - 1) {
    const Buffer<double> direction = system.expand(reduced);
    if (system.pinned() == 0 && ((vec(weights) + vec(direction)).array() < 0).count() > most_pins) {
      return std::nullopt;
    }
    double reach = 1;
    Index blocking = -1;
    for (Index j = 0; j < m; ++j) {
      if (weights[j] + reach * direction[j] >= 0) continue;
      reach = -weights[j] / direction[j];
      blocking = j;
    }
    vec(weights) = (vec(weights) + reach * vec(direction)).cwiseMax(0.0);
    vec(travelled) += reach * vec(reduced);
    if (blocking < 0) break;
    weights[blocking] = 0;
    vec(reduced) *= 1 - reach;
    system.pin(blocking, reduced);
    context.spend(solve_work(m));
    if (system.pinned() > most_pins) break;
  }
  return NewtonStep{std::move(weights), vec(travelled).norm()};
}

Work hessian_work(Index order, Index cols) {
  const double m = real(order);
  return m * (triangle_work(cols) + m * real(cols + 8) / 24) + cholesky_work(order);
}

// The matrix, as much again for the normals, and two copies of the rows.
double hessian_bytes(Index order, Index cols) { return 16 * real(order) * real(order + cols); }

}  // namespace john::detail
