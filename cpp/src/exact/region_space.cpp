#include "exact/region_space.hpp"

#include <set>

#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "region/repair.hpp"

namespace john::detail {
namespace {

// A numeric factor with more levels is tried at some of them, and at strides from where it is.
constexpr Index kMostLevelsTried = 12, kStrideGrowth = 4;

bool is_fine(const Axis& axis) {
  return !axis.is_categorical && length(axis.levels) > kMostLevelsTried;
}

// Along a constraint, several axes move at once.
Index degree_along(const Domain& domain, const Expansion& expansion, Index axis) {
  Index most = expansion.functions.degree(axis);
  for (const Feature& feature : expansion.features) {
    Index sum = 0;
    for (const auto& [j, degree] : feature) sum += domain.axes[j].is_tied ? degree : 0;
    most = std::max(most, domain.axes[axis].is_tied ? std::max<Index>(sum, 1) : 0);
  }
  return most;
}

// They must be as many as the terms, and far from dependent on the region.
bool are_coordinates(const Panels& feature_rows, Index terms, Context& context) {
  constexpr double kMostSpread = 1e3;
  Cholesky l;
  if (feature_rows.rows() != terms ||
      !l.factor(products(feature_rows, feature_rows, context), context))
    return false;
  const double large = vec(squared_norms(feature_rows)).maxCoeff();
  return std::max(large, vec(squared_norms(l.inverse_root(context))).maxCoeff()) < kMostSpread;
}

}  // namespace

RegionSpace::RegionSpace(const Domain& domain, const RegionTerms& terms, RunPlan& plan,
                         const Buffer<double>& sample, bool replicates, Context& context)
    : domain_(domain), terms_(terms), plan_(plan), sample_(sample), replicates_(replicates) {
  if (!is_costly()) {
    const Panels& coefficients = terms.expansion()->coefficients;
    const std::vector<double> entries = coefficients.row_major();
    const MatrixView view(entries.data(), coefficients.rows(), terms.cols(), terms.cols(), 1);
    feature_rows_ = plan.whiten(Rows(view), context);
    if (are_coordinates(feature_rows_, plan.aim().terms, context)) {
      plan.rebase(feature_rows_);
      feature_rows_ = widened(Panels::identity(plan.aim().terms), plan.aim().cols());
    } else {
      map_ = feature_rows_.transposed();
    }
  }
  for (Index j = 0; j < domain.size(); ++j) {
    const Axis& axis = domain.axes[j];
    grids_.push_back(grid_for(j));
    most_neighbours_ += length(grids_[j]);
    if (axis.is_continuous()) {
      most_neighbours_ += (axis.is_tied ? 3 : 0) + (is_costly() ? 2 : 0);
    } else if (is_fine(axis)) {
      for (Index stride = 1; stride < length(axis.levels); stride *= kStrideGrowth)
        most_neighbours_ += 2;
    } else if (!grids_[j].empty()) {
      --most_neighbours_;
    }
  }
}

// For a polynomial, the extremes of Chebyshev's of its degree, which are close to an optimal
// design.
Buffer<double> RegionSpace::grid_for(Index j) const {
  constexpr Index kUnknownDegree = 4;
  constexpr double kPi = 3.141592653589793;
  const Axis& axis = domain_.axes[j];
  const Index readers = terms_.readers(j);
  if (readers == 0 && !axis.is_tied) return {};
  if (!axis.is_continuous() && !is_fine(axis)) return axis.levels;
  const Index known = is_costly() ? kUnknownDegree : degree_along(domain_, *terms_.expansion(), j);
  const Index degree = std::max<Index>(1, std::min(known, std::max<Index>(readers, 2)));
  double low = axis.is_tied ? 1 : -1, high = -low;
  for (Index at = j; at < length(sample_); at += factors()) {
    low = std::min(low, sample_[at]);
    high = std::max(high, sample_[at]);
  }
  // A sample seldom comes near a corner.
  if (high - low > 1) std::tie(low, high) = std::pair(-1, 1);
  Buffer<double> grid{-1, 1};
  for (Index n = 1; n < degree; ++n)
    grid.push_back((low + high) / 2 +
                   (high - low) / 2 * std::sin(kPi * (real(n) / real(degree) - 0.5)));
  for (double& z : grid) z = axis.is_continuous() ? z : axis.levels[axis.level_at(z)];
  return grid;
}

Buffer<double> RegionSpace::options_for(const double* point, Index j, Chain& chain) const {
  const Axis& axis = domain_.axes[j];
  Buffer<double> options = grids_[j];
  if (options.empty()) return options;
  if (axis.is_continuous() && axis.is_tied) {
    Chord chord;
    for (const Rule& rule : domain_.rules) chord.cut(rule, point, j, 0);
    if (chord.low < chord.high)
      options.insert(options.end(), {chord.low, chord.high, (chord.low + chord.high) / 2});
  }
  if (axis.is_continuous() && is_costly())
    options.insert(options.end(), {-chain.draws.share(), chain.draws.share()});
  for (Index stride = 1; is_fine(axis) && stride < length(axis.levels); stride *= kStrideGrowth) {
    for (const Index step : {-stride, stride})
      options.push_back(axis.levels[std::clamp<Index>(axis.level_at(point[j]) + step, 0,
                                                      length(axis.levels) - 1)]);
  }
  return options;
}

Index RegionSpace::neighbours(const double* point, double* found, Index* changed,
                              Chain& chain) const {
  constexpr double kLeastMove = 1e-3;  // Less is for polishing.
  const Index k = factors();
  Index count = 0;
  for (Index j = 0; j < k; ++j) {
    const Axis& axis = domain_.axes[j];
    const double least = axis.is_continuous() ? kLeastMove : 0;
    const auto offer = [&](double z) {
      if (std::abs(z - point[j]) <= least) return;
      double* own = std::copy_n(point, k, found + count * k) - k;
      own[j] = z;
      if (axis.is_tied) {
        chain.spend(real(k) * real(20 + 10 * length(domain_.rules)) + 200);
        if (!repair(domain_, own, j, chain.draws) || std::abs(own[j] - point[j]) <= least) return;
        for (Index other = count - 1; other >= 0 && changed[other] == j; --other) {
          if (std::equal(own, own + k, found + other * k)) return;
        }
      }
      changed[count++] = j;
    };
    if (axis.is_tied || is_costly() || is_fine(axis)) {
      for (const double z : options_for(point, j, chain)) offer(z);
    } else {
      for (const double z : grids_[j]) offer(z);
    }
  }
  chain.spend(real(count) * real(k + 20));
  return count;
}

Index RegionSpace::usual_neighbours() const {
  Index count = most_neighbours_;
  for (Index j = 0; j < factors(); ++j) count -= is_polished(j) ? 1 : 0;
  return count;
}

Buffer<Index> RegionSpace::levels() const {
  Buffer<Index> counts;
  if (!domain_.rules.empty() || is_costly()) return counts;
  for (const Buffer<double>& grid : grids_) counts.push_back(std::max<Index>(length(grid), 1));
  return counts;
}

Buffer<double> RegionSpace::points_at(const Buffer<Index>& table) const {
  Buffer<double> points(table.size());
  for (Index at = 0; at < length(table); at += factors()) {
    for (Index j = 0; j < factors(); ++j) {
      const Buffer<double>& levels = grids_[j].empty() ? domain_.axes[j].levels : grids_[j];
      points[at + j] = levels.empty() ? 0 : levels[table[at + j]];
    }
  }
  return points;
}

Panels RegionSpace::asked_rows(const std::vector<double>& entries, Chain& chain) const {
  const Index d = terms_.cols(), count = length(entries) / d;
  const MatrixView view(entries.data(), count, d, d, 1);
  chain.spend(kBatchWork + real(count) * (50 * real(d) + triangle_work(d)));
  return plan_.whiten(Rows(view), chain.context);
}

Panels RegionSpace::rows(const double* points, Index count, Chain& chain) const {
  if (is_costly()) return asked_rows(terms_.ask_within(points, count), chain);
  chain.spend(real(count) * row_work() + 300);
  Panels features = terms_.expansion()->features_at(points, count);
  if (map_.size() > 0) return products(features, map_, chain.context);
  return features.cols() < feature_rows_.cols() ? widened(features, feature_rows_.cols())
                                                : std::move(features);
}

Work RegionSpace::row_work() const {
  return real(feature_rows_.rows()) * (real(map_.rows()) / 7 + 3) + 10 * real(factors());
}

Buffer<double> RegionSpace::start(Chain& chain) const {
  constexpr Index kMostTries = 1000;
  const Index k = factors(), runs = plan_.aim().runs;
  Buffer<double> points(runs * k);
  std::set<std::vector<double>> taken;
  for (Index run = 0, tries = 0; run < runs;) {
    double* own = &points[run * k];
    std::copy_n(&sample_[chain.draws.below(length(sample_) / k) * k], k, own);
    for (Index j = 0; j < k; ++j) {
      const Axis& axis = domain_.axes[j];
      const Buffer<double>& levels = axis.is_continuous() ? grids_[j] : axis.levels;
      if (axis.is_tied || (is_costly() && axis.is_continuous() && !levels.empty())) continue;
      own[j] = levels.empty() ? 0 : levels[chain.draws.below(length(levels))];
    }
    chain.spend(30 * real(k));
    if (replicates_ || taken.emplace(own, own + k).second) {
      ++run;
      tries = 0;
    } else if (++tries == kMostTries) {
      throw InputError("without replicates, the region has too few points for so many runs");
    }
  }
  return points;
}

// Central, except where one side has no finite value.
Buffer<double> RegionSpace::differences(const Buffer<double>& points, const Panels& weights,
                                        Chain& chain) const {
  constexpr double kStep = 1e-5;
  const Index k = factors(), d = terms_.cols(), count = weights.rows();
  Buffer<double> shifted = points;
  Buffer<Index> places;
  for (Index at = 0; at < length(points); ++at) {
    if (!is_polished(at % k)) continue;
    places.push_back(at);
    for (const double step : {-kStep, kStep}) {
      shifted.insert(shifted.end(), &points[at - at % k], &points[at - at % k] + k);
      shifted[length(shifted) - k + at % k] = std::clamp(points[at] + step, -1.0, 1.0);
    }
  }
  std::vector<double> entries = terms_.ask(shifted.data(), length(shifted) / k);
  for (Index row = count; row < length(shifted) / k; ++row) {
    if (Eigen::VectorXd::Map(&entries[row * d], d).allFinite()) continue;
    const Index at = places[(row - count) / 2];
    std::copy_n(&entries[at / k * d], d, &entries[row * d]);
    shifted[row * k + at % k] = points[at];
  }
  const Panels rows = asked_rows(entries, chain);
  Buffer<double> found(points.size(), 0.0);
  for (Index p = 0; p < length(places); ++p) {
    const Index at = places[p], below = count + 2 * p;
    const double width = shifted[(below + 1) * k + at % k] - shifted[below * k + at % k];
    for (Index j = 0; j < rows.cols() && width > 0; ++j)
      found[at] += weights(at / k, j) * (rows(below + 1, j) - rows(below, j)) / width;
  }
  return found;
}

Buffer<double> RegionSpace::gradients(const Buffer<double>& points, const Panels& weights,
                                      Chain& chain) const {
  if (is_costly()) return differences(points, weights, chain);
  const Expansion& expansion = *terms_.expansion();
  chain.spend(real(weights.rows()) * 2 * row_work() + 500);
  return expansion.functions.gradients(
      points.data(), expansion.features,
      map_.size() > 0 ? products(weights, feature_rows_, chain.context) : weights);
}

}  // namespace john::detail
