// The step of every interior-point method here: the predictor and corrector of Mehrotra, "On the
// Implementation of a Primal-Dual Interior Point Method", for positive x and z with x z -> 0.
#pragma once

#include <algorithm>

#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {

struct InteriorRule {
  // How much of the way to the boundary the predictor and the step itself may go.
  double predictor_share;
  double share;
  // The bounds on the mean of x z that the step aims at.
  double least_product;
  double most_product = kInfinity;
  // Whether the correction is for the predictor as far as it could go, rather than for all of it.
  bool damps_correction = true;
  // Whether x and z must go equally far.
  bool is_coupled = false;
};

struct InteriorStep {
  Buffer<double> dx;
  Buffer<double> dz;
  // The rate at which the direction uses up any further room that limits x's step.
  double other_rate = 0;
  // The lengths of the steps along dx and dz.
  double primal = 1;
  double dual = 1;
};

// aim(products, step) fills in the Newton direction toward x z = products. The last is the step's.
template <class Vector, class Aim>
InteriorStep mehrotra_step(const Vector& x, const Vector& z, const InteriorRule& rule,
                           const Aim& aim) {
  const Index n = x.size();
  InteriorStep step{Buffer<double>(n), Buffer<double>(n)};
  Buffer<double> products(n, 0.0);
  const auto dx = vec(step.dx), dz = vec(step.dz);
  const auto head_for_products = [&](double share) {
    aim(vec(products), step);
    const double primal = std::max((-dx.array() / x.array()).maxCoeff(), step.other_rate);
    const double dual = (-dz.array() / z.array()).maxCoeff();
    step.primal = 1 / std::max(1.0, primal / share);
    step.dual = 1 / std::max(1.0, dual / share);
    if (rule.is_coupled) step.primal = step.dual = std::min(step.primal, step.dual);
  };
  head_for_products(rule.predictor_share);
  const double mean = x.dot(z) / real(n);
  const double reachable = (x + step.primal * dx).dot(z + step.dual * dz) / real(n);
  const double centred = std::min(std::pow(reachable / mean, 3) * mean, rule.most_product);
  const double damping = rule.damps_correction ? step.primal * step.dual : 1;
  vec(products) = std::max(centred, rule.least_product) - damping * dx.array() * dz.array();
  head_for_products(rule.share);
  return step;
}

}  // namespace john::detail
