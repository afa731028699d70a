#include "polytope/evidence.hpp"

namespace john::detail {

SlackIdentity check_multipliers(const System& system, const Buffer<DoubleDouble>& multipliers,
                                const PrecisePoint& near,
                                const std::function<DoubleDouble(Index)>& bound) {
  constexpr double kRoundings = 8;
  SlackIdentity found;
  DoubleDouble gap;
  const auto add = [&](Index row, const DoubleDouble& multiplier) {
    const Index side = 2 * row + (multiplier.high > 0 ? 1 : 0);
    const DoubleDouble level = bound(side);
    found.sides.push_back(side);
    found.weights.push_back(multiplier.size());
    if (std::isinf(level.high)) {
      found.gap = kInfinity;
      return;
    }
    gap = gap + multiplier * (system.value(row, near) - level);
    found.rounding += kRoundings * kRoundoff * multiplier.size() * system.magnitude(row, near);
  };
  // The bounds on x take up what the rows leave of each column.
  Buffer<DoubleDouble> sums(system.cols(), 0);
  Buffer<double> sizes(system.cols(), 0.0);
  for (Index row = 0; row < system.matrix_rows(); ++row) {
    if (multipliers[row].is_zero()) continue;
    add(row, multipliers[row]);
    system.for_entries(row, [&](Index col, double entry) {
      sums[col] = sums[col] - multipliers[row] * entry;
      sizes[col] += std::abs(multipliers[row].high * entry);
    });
  }
  for (Index col = 0; col < system.cols(); ++col) {
    if (sums[col].size() > kEvidenceTolerance * sizes[col])
      add(system.matrix_rows() + col, sums[col]);
  }
  found.gap += gap.high;
  return found;
}

bool is_ray(const System& system, const VectorXd& direction) {
  const PrecisePoint way(direction.begin(), direction.end());
  for (Index row = 0; row < system.rows(); ++row) {
    const double rate = system.value(row, way).high;
    const bool has_end = std::isfinite(system.bound(2 * row + (rate > 0 ? 0 : 1)));
    if (has_end &&
        !(std::abs(rate) <= cancellation_tolerance(system.cols()) * system.magnitude(row, way)))
      return false;
  }
  return !direction.isZero(0);
}

void throw_unbounded(const System& system, const char* kind, const VectorXd& direction) {
  const std::string place =
      std::string(kind) + " in the direction (" + describe_direction(direction) + ")";
  if (is_ray(system, direction))
    throw Unbounded("the polytope is unbounded: it contains a " + place);
  throw NoEllipsoid("the polytope seems to contain a " + place +
                    ", but its rows are too nearly dependent to prove that");
}

bool keeps_tight_rows(const System& system, const Buffer<char>& is_tight, const Plane& plane,
                      Context& context) {
  RestrictedRow restricted(plane);
  for (Index row = 0; row < system.rows(); ++row) {
    if (is_tight[row] == 0) continue;
    context.spend(restricted.read(system, row));
    if (!restricted.is_constant(kEvidenceTolerance)) return false;
  }
  return true;
}

Miss greatest_miss(const System& system, const VectorXd& point, const VectorXd& extent) {
  const VectorXd reach = point.cwiseAbs() + extent;
  const PrecisePoint x(point.begin(), point.end()), sizes(reach.begin(), reach.end());
  Miss worst;
  for (Index row = 0; row < system.rows(); ++row) {
    const double value = system.value(row, x).high;
    const double excess =
        std::max(value - system.bound(2 * row), system.bound(2 * row + 1) - value);
    if (excess <= 0) continue;
    const double rounding =
        2 * cancellation_tolerance(system.cols()) * system.magnitude(row, sizes);
    const double distance = (excess - rounding) / system.norm(row);
    if (distance > worst.distance) worst = {row, distance};
  }
  return worst;
}

}  // namespace john::detail
