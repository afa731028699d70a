// Nothing rests on what is dropped here but speed: the ellipsoid is checked against every side.
#include "polytope/halfspaces.hpp"
#include "problem/sparse_weights.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

// Sides point the same way if each pair of their scaled entries agrees to this.
constexpr double kParallel = 64 * kRoundoff;

// The tightest side of each direction. Sorting by a projection brings parallel ones together.
Buffer<Index> tightest_sides(const Halfspaces& h, Context& context) {
  constexpr Index kMostCompared =
      8;  // More with one projection are a coincidence, or nearly parallel.
  const Index n = h.count(), d = h.a.cols();
  VectorXd probe(d);
  for (Index j = 0; j < d; ++j) probe[j] = (2 + std::sin(real(j * j + 1))) / real(d);
  const VectorXd units = h.a.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  const VectorXd keys = h.a.lazyProduct(probe).cwiseProduct(units);
  Buffer<Index> order = first_rows(n), kept;
  std::sort(order.begin(), order.end(),
            [&](Index i, Index j) { return keys[i] < keys[j] || (keys[i] == keys[j] && i < j); });
  const auto are_parallel = [&](Index i, Index j) {
    const auto x = units[i] * h.a.row(i).array(), y = units[j] * h.a.row(j).array();
    return ((x - y).abs() <= kParallel * x.abs()).all();
  };
  for (const Index i : order) {
    Index* twin = nullptr;
    for (Index back = 1; back <= std::min(length(kept), kMostCompared) && twin == nullptr; ++back) {
      Index& other = kept[length(kept) - back];
      if (keys[i] - keys[other] > 8 * kParallel) break;
      if (are_parallel(i, other)) twin = &other;
    }
    if (twin == nullptr) {
      kept.push_back(i);
    } else if (h.b[i] * units[i] < h.b[*twin] * units[*twin]) {
      *twin = i;
    }
    context.spend(4 * real(d));
  }
  return sorted_set(std::move(kept));
}

// The range of each coordinate that the sides with one entry give.
struct Box {
  VectorXd low;
  VectorXd high;

  // Whether a . x is within b throughout, by more than the rounding of the sum.
  template <class Row>
  bool implies(const Row& a, double b) const {
    double most = 0, size = std::abs(b);
    for (Index j = 0; j < a.size() && most < kInfinity; ++j) {
      if (a[j] == 0) continue;
      const double term = a[j] * (a[j] > 0 ? high[j] : low[j]);
      most += term;
      size += std::abs(term);
    }
    return most < kInfinity && most <= b + kRoundoff * size;
  }
};

}  // namespace

Buffer<Index> presolve(const Halfspaces& h, Context& context) {
  const Index d = h.a.cols();
  if (h.count() == 0) return {};
  Box box{VectorXd::Constant(d, -kInfinity), VectorXd::Constant(d, kInfinity)};
  Buffer<Index> bounds, others;
  for (const Index i : tightest_sides(h, context)) {
    const bool is_bound = (h.a.row(i).array() != 0).count() == 1;
    (is_bound ? bounds : others).push_back(i);
    for (Index j = 0; is_bound && j < d; ++j) {
      if (h.a(i, j) != 0) (h.a(i, j) > 0 ? box.high : box.low)[j] = h.b[i] / h.a(i, j);
    }
  }
  const auto is_implied = [&](Index i) { return box.implies(h.a.row(i), h.b[i]); };
  others.erase(std::remove_if(others.begin(), others.end(), is_implied), others.end());
  return merged(bounds, others);
}

}  // namespace john::detail
