#include "exact/polish.hpp"

#include "linalg/eigen.hpp"
#include "region/repair.hpp"

namespace john::detail {
namespace {

class Climb {
 public:
  Climb(const Aim& aim, const RegionSpace& space, Chain& chain)
      : aim_(aim), space_(space), chain_(chain), inverses_(aim) {}

  // Minus infinity where M is so weak that the merit would be mostly rounding.
  double merit_at(const Buffer<double>& points) {
    constexpr double kWeak = 1e8;
    rows_ = aim_.placed(space_.rows(points.data(), aim_.runs, chain_));
    const bool is_definite = inverses_.reset(information_of_runs(aim_, rows_, chain_), chain_);
    return is_definite && inverses_.weakness() < kWeak ? inverses_.merit() : -kInfinity;
  }

  // At the points of the last merit.
  Buffer<double> gradient_at(const Buffer<double>& points) {
    chain_.spend(real(aim_.runs) * 3 * triangle_work(aim_.cols()));
    Buffer<double> gradient =
        space_.gradients(points, products(rows_, inverses_.slopes(), chain_.context), chain_);
    vec(gradient) *= 2;
    return gradient;
  }

  // A run that cannot be brought back into the region stays where it was.
  Buffer<double> moved(const Buffer<double>& points, const Buffer<double>& way, double size) {
    const Domain& domain = space_.domain();
    const Index k = domain.size();
    Buffer<double> next = points;
    vec(next) += size * vec(way);
    for (Index at = 0; at < length(next); at += k) {
      if (!project(domain, &next[at])) std::copy_n(&points[at], k, &next[at]);
    }
    const double rules = real(length(domain.rules));
    chain_.spend(real(aim_.runs) * (real(k) * (4 + 30 * rules * rules) + 300 * rules));
    return next;
  }

  Buffer<double> shaken(const Buffer<double>& points) {
    constexpr double kShake = 0.02;
    const Domain& domain = space_.domain();
    Buffer<double> way(points.size(), 0.0);
    for (Index at = 0; at < length(way); ++at) {
      if (space_.is_polished(at % domain.size())) way[at] = 2 * chain_.draws.share() - 1;
    }
    return moved(points, way, kShake);
  }

 private:
  const Aim& aim_;
  const RegionSpace& space_;
  Chain& chain_;
  Inverses inverses_;
  Panels rows_;
};

}  // namespace

Sheet polish(const Aim& aim, const RegionSpace& space, Sheet best, bool is_rough, Chain& chain) {
  constexpr Index kMemory = 8;
  constexpr double kNoise = 1e-13, kSufficient = 1e-4, kLeastShare = 1e-9, kStill = 1e-9,
                   kLongest = 1e3;
  const Index most_steps = space.is_costly() ? (is_rough ? 12 : 50) : (is_rough ? 150 : 1000);
  const double least_gain = aim.degree() * (is_rough ? 1e-5 : kNoise);
  const Work limit = chain.spent() + (is_rough ? 1e9 : 2e9);  // Only large designs reach these.
  Climb climb(aim, space, chain);
  Sheet now{is_rough ? climb.shaken(best.points) : best.points};
  now.merit = climb.merit_at(now.points);
  if (now.merit == -kInfinity) return best;
  Buffer<double> gradient = climb.gradient_at(now.points), merits{now.merit}, peaks{now.merit};
  // A run has about 1 / runs of the merit's curvature.
  const double unit = real(aim.runs) / aim.degree();
  double size = unit / 20;
  for (Index step = 0; step < most_steps && chain.spent() < limit && !chain.is_over(); ++step) {
    Sheet next{climb.moved(now.points, gradient, size)};
    Buffer<double> way = next.points;
    vec(way) -= vec(now.points);
    if (vec(way).cwiseAbs().maxCoeff() < kStill) break;
    const double rise = vec(way).dot(vec(gradient));
    const double floor =
        *std::min_element(merits.end() - std::min(kMemory, length(merits)), merits.end());
    while ((next.merit = climb.merit_at(next.points)) <
           floor - kNoise + kSufficient * std::max(0.0, vec(way).dot(vec(gradient)))) {
      vec(way) /= 4;
      if (!(vec(way).dot(vec(gradient)) > kLeastShare * std::abs(rise))) return best;
      vec(next.points) = vec(now.points) + vec(way);
    }
    now = std::move(next);
    Buffer<double> change = std::exchange(gradient, climb.gradient_at(now.points));
    vec(change) -= vec(gradient);
    // Barzilai and Borwein's two steps in turn, on the settings that moved.
    vec(change) = (vec(way).array() != 0).select(vec(change), 0);
    const double curvature = vec(way).dot(vec(change));
    size = !(curvature > 0) ? 4 * size
           : step % 2 == 0  ? vec(way).squaredNorm() / curvature
                            : curvature / vec(change).squaredNorm();
    size = std::min(size, kLongest * unit);
    merits.push_back(now.merit);
    peaks.push_back(std::max(peaks.back(), now.merit));
    if (now.merit >= std::max(best.merit, peaks.back()) - (is_rough ? 0 : kNoise)) best = now;
    const Index span = is_rough ? kMemory : 3 * kMemory;
    if (step >= span && peaks.back() - peaks[step - span] < least_gain) break;
  }
  return best;
}

Buffer<double> collapse(const Aim& aim, const RegionSpace& space, Chain& chain) {
  constexpr int kTries = 32;
  const auto with_ridge = [&](double ridge) {
    Panels fixed = Panels::identity(aim.cols());
    vec(fixed) *= ridge * real(aim.runs);
    Aim ridged = aim;
    ridged.criterion = aim.criterion.holding(std::move(fixed));
    return ridged;
  };
  const Index more = chain.number > 1 ? chain.draws.below(2) * chain.draws.below(aim.terms) : 0;
  const Index size = space.factors() * (aim.criterion.target().rows() + more);
  const Aim first = with_ridge(1e-2);
  Sheet best;
  for (int count = 0; count < kTries; ++count) {
    Buffer<double> points = space.start(chain);
    for (Index at = size; at < length(points); ++at) points[at] = points[at - size];
    const double merit = Climb(first, space, chain).merit_at(points);
    if (merit >= best.merit) best = {std::move(points), merit};
  }
  for (const Aim& ridged : {first, with_ridge(1e-5), with_ridge(3e-8)})
    best = polish(ridged, space, {std::move(best.points)}, false, chain);
  return best.points;
}

}  // namespace john::detail
