#include "certify/leaders.hpp"

#include <algorithm>
#include <functional>

namespace john::detail {

Buffer<Index> highest(const Scored& scored, Index wanted) {
  // On a long list, a threshold from every few entries discards most of them first.
  const Index stride = (wanted / kSampledLeaders) | 1;
  if (stride > 1 && scored.size() > 4 * wanted) {
    Buffer<double> some(scored.size() / stride);
    for (Index i = 0; i < length(some); ++i) some[i] = scored.scores[i * stride];
    const auto cut = some.begin() + 3 * wanted / (2 * stride);
    std::nth_element(some.begin(), cut, some.end(), std::greater<>());
    const Scored fewer = scored.at_least(*cut);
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
  Index passed = 0, stretches = 1, end = above / share;
  return leaders_of(scored, share, [&](Index i) {
    passed += scored.scores[i] > level ? 1 : 0;
    if (passed != end) return false;
    end = ++stretches * above / share;
    return true;
  });
}

}  // namespace john::detail
