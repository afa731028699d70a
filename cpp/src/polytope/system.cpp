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

double System::given_bound(Index side) const {
  const Index row = side / 2;
  if (row >= rows()) return is_upper(side) ? kInfinity : -kInfinity;
  if (!is_bound(row)) return (is_upper(side) ? given_.upper : given_.lower)[row];
  return (is_upper(side) ? given_.x_upper : given_.x_lower)[row - matrix_rows()];
}

Buffer<char> System::equalities() const {
  Buffer<char> found(all_rows());
  for (Index row = 0; row < all_rows(); ++row) found[row] = is_equality(row) ? 1 : 0;
  return found;
}

double System::bound(Index side) const {
  const double given = given_bound(side), sign = is_upper(side) ? 1 : -1;
  if (sign * given >= kOpenBound && !is_equality(side / 2)) return sign * kInfinity;
  if (std::isfinite(given * unit(side / 2))) return given * unit(side / 2);
  throw InputError("the bound of " + names({side / 2}) + " is out of range");
}

double System::norm(Index row) const {
  double squares = 0;
  for_entries(row, [&](Index /*col*/, double entry) { squares += entry * entry; });
  return squares > 0 ? std::sqrt(squares) : 1;
}

DoubleDouble System::value(Index row, const PrecisePoint& x) const {
  DoubleDouble sum;
  for_entries(row, [&](Index col, double entry) { sum = sum + x[col] * entry; });
  return sum;
}

double System::magnitude(Index row, const PrecisePoint& x) const {
  double sum = 0;
  for_entries(row, [&](Index col, double entry) { sum += std::abs(entry * x[col].high); });
  return sum;
}

Constraints System::with_only(const Buffer<Index>& sides) const {
  Buffer<char> is_kept = equalities();
  for (const Index side : sides) is_kept[side / 2] = 1;
  Constraints few = given_;
  for (Index row = 0; row < matrix_rows(); ++row) {
    if (is_kept[row] == 0) few.lower[row] = -kInfinity, few.upper[row] = kInfinity;
  }
  return few;
}

StandardForm System::standard_form(const Buffer<Index>& rows, Context& context) const {
  Buffer<Triplet> entries;
  for (Index k = 0; k < length(rows); ++k) {
    if (std::isinf(bound(2 * rows[k])) && std::isinf(bound(2 * rows[k] + 1))) continue;
    for_entries(rows[k], [&](Index col, double entry) { entries.push_back({k, col, entry}); });
    context.require(160 * real(length(entries)), "the polytope's linear program");
    context.spend(real(cols()));
  }
  return {length(rows), cols(), entries, context};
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

std::optional<Constraints> uncrossed(const Constraints& constraints, double distance) {
  std::optional<Constraints> mended;
  const auto mend = [&](auto lower, auto upper, Index count, const auto& norm) {
    const std::vector<double>&low = constraints.*lower, &high = constraints.*upper;
    for (Index i = 0; i < std::min({count, length(low), length(high)}); ++i) {
      const double excess = low[i] - high[i];
      if (!(excess > 0 && excess < kInfinity)) continue;
      if (excess > distance * norm(i) + cancellation_tolerance(0) * std::abs(low[i])) continue;
      if (!mended) mended = constraints;
      (*mended.*lower)[i] = (*mended.*upper)[i] = high[i] + excess / 2;
    }
  };
  mend(&Constraints::x_lower, &Constraints::x_upper, constraints.a.cols(), [](Index) { return 1; });
  mend(&Constraints::lower, &Constraints::upper, constraints.a.rows(), [&](Index row) {
    double norm = 0;
    constraints.a.for_stored(row, [&](Index, double entry) { norm = std::hypot(norm, entry); });
    return norm;
  });
  return mended;
}

std::string describe_direction(const VectorXd& direction, double noise) {
  const VectorXd unit = direction / direction.lpNorm<Eigen::Infinity>();
  const Scored entries = Scored::filtered(unit.size(), [&](Index j, Index& col, double& size) {
    col = j;
    size = std::abs(unit[j]);
    return size > noise;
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
