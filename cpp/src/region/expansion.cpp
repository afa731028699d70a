#include "region/expansion.hpp"

#include <map>

#include "linalg/cholesky.hpp"
#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"
#include "linalg/roots.hpp"
#include "region/cubature.hpp"
#include "runtime/draws.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// The features on these axes, with at most `each` for a numeric one and `total` for all of those.
// Nothing if they are more than `most`.
std::vector<Feature> features_on(const Domain& domain, const std::vector<Index>& axes, Index each,
                                 Index total, Index most) {
  std::vector<std::pair<Feature, Index>> found{{{}, total}};
  for (const Index j : axes) {
    const Axis& axis = domain.axes[j];
    for (Index k = 0, before = length(found); k < before; ++k) {
      const auto [feature, left] = found[k];
      const Index top = highest_degree(axis);
      for (Index n = 1; n <= (axis.is_categorical ? top : std::min({top, each, left})); ++n) {
        if (length(found) == most) return {};
        found.emplace_back(feature, axis.is_categorical ? left : left - n);
        found.back().first.emplace_back(j, n);
      }
    }
  }
  std::vector<Feature> features;
  features.reserve(found.size());
  for (auto& entry : found) features.push_back(std::move(entry.first));
  return features;
}

// Least squares on some features, refined until only the terms' own rounding is left.
class Fitter {
 public:
  Fitter(const AxisFunctions& functions, const Panels& values, const std::vector<Feature>& features,
         Context& context)
      : rows_(functions.products(values, features)) {
    constexpr double kDetermined = 1e-7;
    is_determined_ =
        normal_.factor(gram(rows_, context), context) && normal_.independence() > kDetermined;
  }

  // For a padded term whose largest entry is about 1. Nothing unless it matches.
  std::optional<Buffer<double>> fit(const Buffer<double>& term) const {
    constexpr double kMatch = 2e-13;
    if (!is_determined_) return std::nullopt;
    Buffer<double> x = padded_vector(rows_.cols()), rest = term;
    for (int pass = 0; pass < 3; ++pass) {
      Buffer<double> step = transposed_times(rows_, rest);
      normal_.forward(step.data());
      normal_.backward(step.data());
      vec(x, rows_.cols()) += vec(step, rows_.cols());
      vec(rest) = vec(term) - vec(times(rows_, x.data()));
    }
    if (!(vec(rest).cwiseAbs().maxCoeff() < kMatch)) return std::nullopt;
    return x;
  }

 private:
  Panels rows_;
  Cholesky normal_;
  bool is_determined_;
};

// The coefficients of each feature, by term.
using Sums = std::map<Feature, std::vector<std::pair<Index, double>>>;

class TermFits {
 public:
  TermFits(const Domain& domain, const Buffer<double>& points, const std::vector<double>& terms,
           Context& context)
      : domain_(domain),
        terms_(terms),
        count_(length(points) / domain.size()),
        functions_(domain, highest_degrees(domain)),
        values_(functions_.at(points.data(), count_)),
        context_(context) {}

  // For terms that read the same axes, tries more and more features.
  bool add(const std::vector<Index>& axes, std::vector<Index> terms) {
    constexpr Index kAny = 1000;
    static constexpr std::pair<Index, Index> kTries[] = {
        {1, 1}, {1, kAny}, {2, 2}, {3, 3}, {4, 4}, {6, 6}, {9, 9}, {12, 12}, {17, 17}, {24, 24}};
    for (const auto& [each, total] : kTries) {
      const std::vector<Feature> features = features_on(domain_, axes, each, total, count_ / 2);
      if (features.empty()) continue;
      const Fitter fitter(functions_, values_, features, context_);
      const auto fits = [&](Index term) { return add_term(term, fitter, features); };
      terms.erase(std::remove_if(terms.begin(), terms.end(), fits), terms.end());
      if (terms.empty()) return true;
    }
    return false;
  }

  Sums sums;

 private:
  static Buffer<Index> highest_degrees(const Domain& domain) {
    Buffer<Index> degrees;
    for (const Axis& axis : domain.axes) degrees.push_back(highest_degree(axis));
    return degrees;
  }

  // A term that is zero at all the points may be anything between them.
  bool add_term(Index term, const Fitter& fitter, const std::vector<Feature>& features) {
    constexpr double kNoise = 1e-14;
    Buffer<double> column = padded_vector(count_);
    for (Index i = 0; i < count_; ++i) column[i] = terms_[i * (length(terms_) / count_) + term];
    const double size = vec(column).cwiseAbs().maxCoeff();
    if (!vec(column).allFinite() || !std::isnormal(size)) return false;
    const double unit = std::ldexp(1.0, std::ilogb(size));
    vec(column) /= unit;
    std::optional<Buffer<double>> x = fitter.fit(column);
    if (!x) return false;
    std::vector<Feature> needed;
    for (Index f = 0; f < length(features); ++f) {
      if (std::abs((*x)[f]) > kNoise) needed.push_back(features[f]);
    }
    if (needed.size() < features.size())
      x = Fitter(functions_, values_, needed, context_).fit(column);
    if (!x) return false;
    for (Index f = 0; f < length(needed); ++f) sums[needed[f]].emplace_back(term, unit * (*x)[f]);
    return true;
  }

  const Domain& domain_;
  const std::vector<double>& terms_;
  Index count_;
  AxisFunctions functions_;
  Panels values_;
  Context& context_;
};

}  // namespace

Buffer<double> probe_points(const Domain& domain) {
  // Enough for a term in the three largest categorical factors, and a few numeric features.
  constexpr double kPerCell = 24, kLeast = 256, kMost = 8192;
  Buffer<double> sizes(3, 1.0);
  for (const Axis& axis : domain.axes)
    sizes.push_back(axis.is_categorical ? real(length(axis.levels)) : 1);
  std::sort(sizes.rbegin(), sizes.rend());
  const double wanted = std::clamp(kPerCell * sizes[0] * sizes[1] * sizes[2], kLeast, kMost);
  const Index count = static_cast<Index>(std::max(wanted, 4 * sizes[0])), k = domain.size();
  Draws draws(0);
  Buffer<double> points(count * k), column(count);
  for (Index j = 0; j < k; ++j) {
    const Axis& axis = domain.axes[j];
    for (Index i = 0; i < count; ++i) {
      const double z = 2 * real(i) / real(count - 1) - 1;
      column[i] = axis.is_continuous()           ? axis.coordinate_of(axis.setting_at(z))
                  : length(axis.levels) <= count ? axis.levels[i % length(axis.levels)]
                                                 : axis.levels[axis.level_at(z)];
    }
    draws.shuffle(column);
    for (Index i = 0; i < count; ++i) points[i * k + j] = column[i];
  }
  return points;
}

std::optional<Expansion> expand(const Domain& domain, const Buffer<double>& points,
                                const std::vector<double>& terms,
                                const std::vector<std::vector<Index>>& reads, Context& context) {
  std::map<std::vector<Index>, std::vector<Index>> by_axes;
  for (Index term = 0; term < length(reads); ++term) by_axes[reads[term]].push_back(term);
  TermFits fits(domain, points, terms, context);
  for (const auto& [axes, own] : by_axes) {
    if (!fits.add(axes, own)) return std::nullopt;
  }
  std::vector<Feature> features;
  Buffer<Index> degrees(domain.size(), 0);
  Panels coefficients = Panels::filled(length(fits.sums), length(reads), 0);
  for (const auto& [feature, entries] : fits.sums) {
    for (const auto& [term, coefficient] : entries)
      coefficients(length(features), term) = coefficient;
    for (const auto& [axis, degree] : feature) degrees[axis] = std::max(degrees[axis], degree);
    features.push_back(feature);
  }
  return Expansion{{domain, std::move(degrees)}, std::move(features), std::move(coefficients)};
}

// Two features are orthogonal unless they agree on the axes that are not tied.
Panels average_rows(const Domain& domain, const Sampler& sampler, const Expansion& expansion,
                    Context& context) {
  constexpr Index kDrawn = 16384, kMostExact = 65536;
  constexpr double kNoise = 1e-14;
  Panels rows = expansion.coefficients;
  if (!domain.rules.empty()) {
    const Index count = length(expansion.features);
    std::vector<Feature> tied(count), free(count);
    Index degree = 0;
    for (Index f = 0; f < count; ++f) {
      Index own = 0;
      for (const auto& part : expansion.features[f]) {
        const Axis& axis = domain.axes[part.first];
        (axis.is_tied ? tied : free)[f].push_back(part);
        own += axis.is_tied && axis.is_continuous() ? part.second : 0;
      }
      degree = std::max(degree, own);
    }
    std::optional<WeightedPoints> exact = cubature(domain, 2 * degree, kMostExact, context);
    WeightedPoints sample =
        exact ? std::move(*exact) : sampler.draw(kDrawn, Sampler::Spread::kronecker, context);
    const Panels values = expansion.functions.at(sample.points.data(), length(sample.weights));
    sample.weights.resize(padded(values.rows()), 0.0);
    Panels moments =
        gram(expansion.functions.products(values, tied), sample.weights.data(), context);
    for (Index a = 0; a < count; ++a) {
      for (Index b = 0; b < a; ++b) moments(a, b) = free[a] == free[b] ? moments(a, b) : 0;
    }
    rows = products(semidefinite_root(moments, kNoise, context), rows.transposed(), context);
  }
  vec(rows) *= std::sqrt(real(rows.rows()));
  return rows;
}

}  // namespace john::detail
