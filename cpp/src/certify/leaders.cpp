#include "certify/leaders.hpp"

#include <algorithm>
#include <functional>

#include "problem/sparse_weights.hpp"

namespace john::detail {
namespace {

Buffer<Index> highest(const Scored& scored, Index wanted) {
  // On a long list, a threshold from every few entries discards most of them first.
  constexpr Index kSampledAbove = 32;
  const Index stride = (wanted / kSampledAbove) | 1;
  if (stride > 1 && scored.size() > 4 * wanted) {
    Buffer<double> some(scored.size() / stride);
    for (Index i = 0; i < length(some); ++i) some[i] = scored.scores[i * stride];
    const auto cut = some.begin() + 3 * wanted / (2 * stride);
    std::nth_element(some.begin(), cut, some.end(), std::greater<>());
    const Scored fewer = Scored::filtered(scored.size(), [&](Index i, Index& row, double& score) {
      row = scored.rows[i];
      score = scored.scores[i];
      return score >= *cut;
    });
    if (fewer.size() >= wanted && fewer.size() <= 4 * wanted) return highest(fewer, wanted);
  }
  Buffer<double> order = scored.scores;
  std::nth_element(order.begin(), order.begin() + wanted - 1, order.end(), std::greater<>());
  const double cut = order[wanted - 1];
  Index ties = std::count(order.begin(), order.begin() + wanted, cut);
  Buffer<Index> rows;
  rows.reserve(wanted);
  for (Index i = 0; i < scored.size(); ++i) {
    const double score = scored.scores[i];
    if (score > cut || (score == cut && ties-- > 0)) rows.push_back(scored.rows[i]);
  }
  return rows;
}

// One row from each of `stretches` equal parts of the `count` rows that score above `level`.
Buffer<Index> best_of_stretches(const Scored& scored, Index count, Index stretches, double level) {
  Buffer<Index> rows(stretches);
  for (Index s = 0, i = 0, passed = 0; s < stretches; ++s) {
    Index best = i;
    double top = level;
    for (const Index end = (s + 1) * count / stretches; passed < end; ++i) {
      const double score = scored.scores[i];
      passed += score > level ? 1 : 0;
      best = score > top ? i : best;
      top = std::max(top, score);
    }
    rows[s] = scored.rows[best];
  }
  return rows;
}

}  // namespace

double Scored::top() const {
  double best = 0;
  for (const double score : scores) best = std::max(best, score);
  return best;
}

Buffer<Index> choose(const Scored& scored, Index wanted, double level) {
  if (scored.size() <= wanted) return scored.rows;
  const Index above = std::count_if(scored.scores.begin(), scored.scores.end(),
                                    [&](double score) { return score > level; });
  if (above <= wanted) return highest(scored, wanted);
  const Index share = (2 * wanted + 2) / 3;  // The two choices overlap.
  return merged(highest(scored, share), best_of_stretches(scored, above, share, level));
}

}  // namespace john::detail
