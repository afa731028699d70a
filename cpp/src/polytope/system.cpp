#include "polytope/system.hpp"

#include <cstdio>

#include "certify/leaders.hpp"
#include "input/rows.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

constexpr Index kMostNamed = 12;

}  // namespace

void require_bounds(const std::vector<double>& lower, const std::vector<double>& upper, Index count,
                    const char* place) {
  if (length(lower) != count || length(upper) != count) {
    throw InputError(std::string("lower and upper must have one entry per ") + place);
  }
  for (Index i = 0; i < count; ++i) {
    const auto at = [&] { return std::string(" at ") + place + " " + std::to_string(i); };
    if (std::isnan(lower[i]) || std::isnan(upper[i])) throw InputError("a bound is NaN" + at());
    if (lower[i] > upper[i] || lower[i] == kInfinity || upper[i] == -kInfinity) {
      throw_polytope("empty: no number is within the bounds" + at());
    }
  }
}

System::System(const Constraints& constraints, Context& context)
    : given_(constraints), units_(std::max<Index>(constraints.a.rows(), 0)) {
  if (rows() <= 0) throw InputError("the input has no rows");
  if (cols() <= 0) throw InputError("the input has no columns");
  require_bounds(given_.lower, given_.upper, given_.a.rows(), "row");
  if (!given_.x_lower.empty() || !given_.x_upper.empty()) {
    require_bounds(given_.x_lower, given_.x_upper, cols(), "coordinate");
  }
  for (Index row = 0; row < length(units_); ++row) {
    double size = 0;
    given_.a.for_stored(row, [&](Index col, double entry) {
      if (!std::isfinite(entry)) require_finite(entry, row, col);
      size = std::max(size, std::abs(entry));
    });
    units_[row] = size > 0 ? std::ldexp(1.0, -std::max(std::ilogb(size), -1000)) : 1;
    context.spend(2 * real(cols()));
  }
}

double System::scaled(Index row, double bound) const {
  if (std::isfinite(bound * unit(row))) return bound * unit(row);
  throw InputError("the bound of " + names({row}) + " is out of range");
}

std::string System::names(Buffer<Index> rows) const {
  rows = sorted_set(std::move(rows));
  const Index shown = std::min(length(rows), kMostNamed);
  std::string text;
  for (Index k = 0; k < shown; ++k) {
    if (k > 0) text += k + 1 == length(rows) ? " and " : ", ";
    text += is_bound(rows[k])
                ? "the bounds of coordinate " + std::to_string(rows[k] - given_.a.rows())
                : "row " + std::to_string(rows[k]);
  }
  return shown < length(rows) ? text + " and " + std::to_string(length(rows) - shown) + " more"
                              : text;
}

std::vector<double> row_lengths(const MatrixView& rows) {
  std::vector<double> lengths(rows.rows());
  for (Index row = 0; row < rows.rows(); ++row) {
    rows.for_stored(
        row, [&](Index /*col*/, double entry) { lengths[row] = std::hypot(lengths[row], entry); });
    if (lengths[row] == 0) lengths[row] = 1;
  }
  return lengths;
}

std::string describe_direction(const VectorXd& direction) {
  constexpr double kNoise = 1e-7;  // A ray is found only to about this.
  const VectorXd unit = direction / direction.lpNorm<Eigen::Infinity>();
  const Scored entries = Scored::filtered(unit.size(), [&](Index j, Index& col, double& size) {
    col = j;
    size = std::abs(unit[j]);
    return size > kNoise;
  });
  std::string text;
  for (const Index j : choose(entries, kMostNamed, kInfinity)) {
    char number[32];
    std::snprintf(number, sizeof number, "%.6g", unit[j]);
    text += (text.empty() ? "coordinate " : ", coordinate ") + std::to_string(j) + ": " + number;
  }
  const Index more = entries.size() - kMostNamed;
  return more > 0 ? text + " and " + std::to_string(more) + " more" : text;
}

}  // namespace john::detail
