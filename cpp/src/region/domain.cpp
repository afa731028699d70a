#include "region/domain.hpp"

#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// To so many digits after the first of `size`. Dividing by a power of ten gives the very number
// that those digits would be read as.
double to_digits(double x, double size, int digits) {
  constexpr int kExactPowers = 22;
  const int places = digits - static_cast<int>(std::floor(std::log10(size)));
  if (std::abs(places) > kExactPowers) return x;
  const double unit = std::pow(10.0, std::abs(places));
  return (places > 0 ? std::round(x * unit) / unit : std::round(x / unit) * unit) + 0.0;
}

Axis axis_of(const Factor& factor, Index number) {
  const std::string name = "factor " + std::to_string(number);
  Axis axis{factor.lower, factor.upper, {factor.levels.begin(), factor.levels.end()}, {}, false};
  Buffer<double>& settings = axis.settings;
  if (!settings.empty()) {
    if (!vec(settings).allFinite()) throw InputError(name + " has a level that is not finite");
    std::sort(settings.begin(), settings.end());
    if (std::adjacent_find(settings.begin(), settings.end()) != settings.end())
      throw InputError(name + " has a level twice");
    axis.lower = settings.front();
    axis.upper = settings.back();
    axis.is_categorical = factor.categorical;
  }
  if (!std::isfinite(axis.lower) || !std::isfinite(axis.upper))
    throw InputError(name + " must have a finite range");
  if (axis.lower > axis.upper) throw_empty_region(name + " has a lower end above its upper");
  if (axis.lower == axis.upper) settings = {axis.lower};
  Buffer<double> levels;
  for (const double setting : settings) levels.push_back(axis.coordinate_of(setting));
  if (std::adjacent_find(levels.begin(), levels.end()) != levels.end())
    throw InputError(name + " has levels that differ by mere rounding, beside their range");
  axis.levels = std::move(levels);
  return axis;
}

// Rules that the box satisfies are left out.
void add_rules(const LinearConstraint& given, Index number, Domain& domain) {
  constexpr double kRounding = 1e-13;  // Of the sizes of the terms.
  const std::string name = "constraint " + std::to_string(number);
  if (length(given.coefficients) != domain.size())
    throw InputError(name + " must have one coefficient for each factor");
  if (std::isnan(given.lower) || std::isnan(given.upper))
    throw InputError(name + " has a bound of NaN");
  Buffer<double> normal;
  double middle = 0, size = 0;
  for (Index j = 0; j < domain.size(); ++j) {
    normal.push_back(given.coefficients[j] * domain.axes[j].half());
    middle += given.coefficients[j] * domain.axes[j].centre();
    size += std::abs(given.coefficients[j] * domain.axes[j].centre()) + std::abs(normal[j]);
  }
  if (!std::isfinite(size)) throw InputError(name + " has a term that is not finite");
  const bool is_equality = given.lower == given.upper;
  for (const double sign : {1.0, -1.0}) {
    Rule rule{normal, sign * ((sign > 0 ? given.upper : given.lower) - middle), kRounding * size,
              is_equality};
    vec(rule.normal) *= sign;
    if (rule.bound < -rule.reach() - rule.tolerance || given.lower > given.upper)
      throw_empty_region("no settings within the factors' ranges meet " + name);
    const bool is_needed = is_equality ? sign > 0 : rule.bound < rule.reach();
    if (is_needed && rule.normalise()) domain.rules.push_back(std::move(rule));
  }
}

}  // namespace

void throw_empty_region(const std::string& why) { throw InputError("the region is empty: " + why); }

Index Axis::level_at(double z) const {
  const Index above = std::lower_bound(levels.begin(), levels.end() - 1, z) - levels.begin();
  return above > 0 && z - levels[above - 1] < levels[above] - z ? above - 1 : above;
}

double Axis::coordinate_of(double setting) const {
  if (setting <= lower || setting >= upper) return lower == upper ? 0 : setting <= lower ? -1 : 1;
  return std::clamp((setting - centre()) / half(), -1.0, 1.0);
}

double Axis::setting_at(double z) const {
  constexpr int kSureDigits = 14;
  if (!is_continuous()) return settings[level_at(z)];
  if (std::abs(z) >= 1) return z < 0 ? lower : upper;
  const double setting = to_digits(centre() + z * half(), std::max(-lower, upper), kSureDigits);
  return std::clamp(setting, lower, upper);
}

double Axis::tidy(double z) const {
  constexpr int kDigits = 6;
  if (!is_continuous() || std::abs(z) == 1) return z;
  return coordinate_of(to_digits(centre() + z * half(), 2 * half(), kDigits));
}

double Rule::gap(const double* z) const {
  double sum = -bound;
  for (Index j = 0; j < length(normal); ++j) sum += normal[j] * z[j];
  return sum;
}

double Rule::excess(const double* z) const {
  return (is_equality ? std::abs(gap(z)) : gap(z)) - tolerance;
}

double Rule::reach() const { return vec(normal).lpNorm<1>(); }

bool Rule::normalise() {
  const double largest = vec(normal).cwiseAbs().maxCoeff();
  if (largest == 0) return false;
  vec(normal) /= largest;
  bound /= largest;
  tolerance /= largest;
  return true;
}

void Chord::cut(const Rule& rule, const double* z, Index axis, double allowance) {
  const double entry = rule.normal[axis];
  if (entry == 0) return;
  const double end = z[axis] - rule.gap(z) / entry;
  const double margin = allowance * rule.tolerance / std::abs(entry);
  if (entry > 0 || rule.is_equality) high = std::min(high, end + margin);
  if (entry < 0 || rule.is_equality) low = std::max(low, end - margin);
}

Domain::Domain(const Region& region) {
  if (region.factors.empty()) throw InputError("a region needs at least one factor");
  for (const Factor& factor : region.factors) axes.push_back(axis_of(factor, size()));
  for (Index k = 0; k < length(region.constraints); ++k) add_rules(region.constraints[k], k, *this);
  for (const Rule& rule : rules) {
    for (Index j = 0; j < size(); ++j) axes[j].is_tied |= rule.normal[j] != 0;
  }
}

bool Domain::contains(const double* z) const {
  return std::all_of(rules.begin(), rules.end(), [&](const Rule& r) { return r.excess(z) <= 0; });
}

bool Domain::is_discrete() const {
  return std::none_of(axes.begin(), axes.end(), [](const Axis& a) { return a.is_continuous(); });
}

std::vector<double> Domain::settings_at(const double* points, Index count) const {
  std::vector<double> settings(count * size());
  for (Index k = 0; k < length(settings); ++k) settings[k] = axes[k % size()].setting_at(points[k]);
  return settings;
}

}  // namespace john::detail
