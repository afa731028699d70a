#include "certify/screen.hpp"

#include <algorithm>
#include <functional>

#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

using kernels::kSummaryRows;

// Covers the rounding of a score to a float, and of a threshold.
constexpr double kFloatSlack = 4 * std::numeric_limits<float>::epsilon();

// The listed rows that score at least `floor`.
Scored rescore(const Rows& rows, const Buffer<Index>& list, const Panels& factor, double floor,
               Context& context) {
  const RowRange range = length(list) == rows.count() ? rows.all() : listed(list);
  const Buffer<double> scores = rows.score(range, factor, context);
  return Scored::filtered(length(list), [&](Index i, Index& row, double& score) {
    row = list[i];
    score = scores[i];
    if (!(score < kInfinity)) {
      rows.require_finite(row, row + 1, context);
      score = kInfinity;
    }
    return score >= floor;
  });
}

float at_most(double threshold) {
  return static_cast<float>(
      std::min<double>(threshold * (1 - kFloatSlack), std::numeric_limits<float>::max()));
}

}  // namespace

void Screen::record(const Rows& rows, const Panels& factor, Context& context) {
  count_ = rows.count();
  maxima_.resize((count_ + kSummaryRows - 1) / kSummaryRows);
  scores_.resize(maxima_.size() * kSummaryRows);
  context.for_blocks(count_, pass_work(rows.cols()), [&](Index first, Index count) {
    constexpr Index kStep = 6 * kSummaryRows;  // Stays in the first-level cache.
    alignas(64) double fresh[kStep];
    for (Index row = first; row < first + count; row += kStep) {
      const Index size = std::min(kStep, first + count - row);
      const Index groups = (size + kSummaryRows - 1) / kSummaryRows;
      rows.score_block({nullptr, row, size}, factor, fresh, context);
      std::fill(fresh + size, fresh + groups * kSummaryRows, 0.0);
      kernels::active().summarise(fresh, groups, &scores_[row], &maxima_[row / kSummaryRows]);
    }
  });
  for (Index group = 0; group < length(maxima_); ++group) {
    if (maxima_[group] < kInfinity) continue;
    rows.require_finite(group * kSummaryRows, std::min(count_, (group + 1) * kSummaryRows),
                        context);
  }
}

Index Screen::estimate_above(double least) const {
  constexpr Index kGroupsSampled = 256;  // The estimate only times the next full pass.
  const float cut = at_most(least);
  const Index stride = (length(maxima_) / kGroupsSampled) | 1;
  Index found = 0;
  for (Index group = 0; group < length(maxima_); group += stride) {
    if (maxima_[group] < cut) continue;
    found += __builtin_popcountll(kernels::active().at_least(&scores_[group * kSummaryRows], cut));
  }
  return found * stride;
}

Buffer<Index> Screen::recorded_above(double least, Context& context) const {
  constexpr Index kGroupsPerShare = 2048;
  constexpr Work kPerGroup = 300;  // Its scores have left the cache.
  const auto at_least = kernels::active().at_least;
  const float cut = at_most(least);
  const Index groups = length(maxima_);
  const Index hot =
      std::count_if(maxima_.begin(), maxima_.end(), [cut](float top) { return top >= cut; });
  Buffer<Buffer<Index>> shares((groups + kGroupsPerShare - 1) / kGroupsPerShare);
  context.for_each(length(shares), kPerGroup * real(hot), [&](Index share) {
    Buffer<Index>& rows = shares[share];
    Index found = 0;
    for (Index group = share * kGroupsPerShare;
         group < std::min(groups, (share + 1) * kGroupsPerShare); ++group) {
      if (maxima_[group] < cut) continue;
      if (found + kSummaryRows > length(rows)) rows.resize(2 * found + 16 * kSummaryRows);
      const Index first = group * kSummaryRows;
      for (std::uint64_t bits = at_least(&scores_[first], cut); bits != 0; bits &= bits - 1) {
        rows[found++] = first + __builtin_ctzll(bits);
      }
    }
    rows.resize(found);
  });
  Buffer<Index> rows = std::move(shares[0]);
  for (Index share = 1; share < length(shares); ++share)
    rows.insert(rows.end(), shares[share].begin(), shares[share].end());
  while (!rows.empty() && rows.back() >= count_) rows.pop_back();
  return rows;
}

Buffer<Index> Screen::promising(const Search& search, Context& context) const {
  // The best row of each of the best groups.
  const float floor = at_most(search.floor);
  Scored groups = Scored::filtered(length(maxima_), [&](Index group, Index& row, double& score) {
    row = group;
    score = maxima_[group];
    return maxima_[group] >= floor;
  });
  Buffer<Index> rows = choose(groups, search.wanted, search.level);
  for (Index& entry : rows) {
    const Index first = entry * kSummaryRows;
    entry = first + __builtin_ctzll(kernels::active().at_least(&scores_[first], maxima_[entry]));
  }
  if (groups.size() > 2 * search.wanted) return rows;  // Few groups hold two of the best.

  // The best rows outright, by a threshold from every few rows.
  const Index stride = std::min(search.wanted / kSampledLeaders, kSummaryRows / 4 - 1) | 1;
  const Index rank = search.wanted / stride;
  Buffer<float> some;
  some.reserve(groups.size() * (kSummaryRows / stride + 1));
  for (const Index group : groups.rows) {
    for (Index i = group % stride; i < kSummaryRows; i += stride) {
      const float score = scores_[group * kSummaryRows + i];
      if (score >= floor) some.push_back(score);
    }
  }
  if (length(some) <= rank) return merged(rows, recorded_above(search.floor, context));
  std::nth_element(some.begin(), some.begin() + rank, some.end(), std::greater<>());
  return merged(rows, recorded_above(some[rank], context));
}

Scored Screen::scan(const Rows& rows, const Panels& factor, const Search& search,
                    Context& context) {
  reference_.reset();
  spent_ = 0;
  record(rows, factor, context);
  const double top = Eigen::VectorXf::Map(maxima_.data(), length(maxima_)).maxCoeff();
  const double near_top = search.slack < 1 ? top * (1 - search.slack) : 0;
  const Buffer<Index> leaders = recorded_above(std::max(near_top, search.floor), context);
  const bool most_rows = length(leaders) > count_ / 2;
  return rescore(rows, most_rows ? first_rows(count_) : merged(leaders, promising(search, context)),
                 factor, search.floor, context);
}

Scored Screen::search(const Rows& rows, const Basis& basis, const Search& search,
                      Context& context) {
  constexpr Index kAlwaysFew = 512;  // Scoring them costs less than bounding their growth.
  if (rows.count() <= std::max(kAlwaysFew, 3 * search.wanted)) {
    return rescore(rows, first_rows(rows.count()), basis.factor(), search.floor, context);
  }
  if (reference_) {
    // Both the recorded and the new scores carry rounding errors.
    const double rounding = 3 * (reference_->error() + basis.error());
    const double least =
        search.floor * std::max(0.0, 1 - rounding) / basis.growth_since(*reference_, context);
    // A fresh pass leaves fewer suspects later, so it is due once they have cost as much as one.
    spent_ += real(estimate_above(least)) * listed_work(rows.cols());
    if (spent_ < real(count_) * pass_work(rows.cols())) {
      return rescore(rows, recorded_above(least, context), basis.factor(), search.floor, context);
    }
  }
  Scored found = scan(rows, basis.factor(), search, context);
  reference_ = basis;
  return found;
}

}  // namespace john::detail
