#include "certify/screen.hpp"

#include <algorithm>
#include <functional>

#include "linalg/eigen.hpp"
#include "linalg/rough.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

using kernels::kSummaryRows;

constexpr Index kAlwaysFew = 512;  // Scoring them costs less than bounding their growth.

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

// The least score that may be within the search's slack of the top, if scores err by `margin`.
double near_top(double top, const Search& search, double margin) {
  const double finite = std::min<double>(top, std::numeric_limits<float>::max());
  return std::max(search.floor * (1 - margin), finite * (1 - search.slack - 2 * margin));
}

}  // namespace

// Scores in one basis, in single precision if `margin`, their relative error, is not zero.
struct Screen::Scorer {
  const Rows& rows;
  const Panels& factor;
  double margin = 0;
  Buffer<float> rough = margin > 0 ? rough_triangle(factor) : Buffer<float>();

  // What rough scores save of a row's work.
  Work saving() const {
    return margin > 0 ? triangle_work(rows.cols()) - rough_work(rows.cols()) : 0;
  }

  void score_block(RowRange range, double* scores, Context& context) const {
    if (margin > 0) return rows.rough_score_block(range, rough, scores, context);
    rows.score_block(range, factor, scores, context);
  }

  // Those above the floor, with any near the top in plain arithmetic.
  Scored sharpened(const Scored& found, const Search& search, Context& context) const {
    if (margin == 0) return found.at_least(search.floor);
    const double least = near_top(found.top(), search, margin);
    Buffer<Index> close;
    for (Index i = 0; i < found.size(); ++i) {
      if (found.scores[i] >= least) close.push_back(found.rows[i]);
    }
    const Scored plain = rescore(rows, close, factor, 0, context);
    Index next = 0;
    return Scored::filtered(found.size(), [&](Index i, Index& row, double& score) {
      row = found.rows[i];
      score = found.scores[i] >= least ? plain.scores[next++] : found.scores[i];
      return score >= search.floor;
    });
  }

  Scored score(const Buffer<Index>& list, Context& context) const {
    if (margin == 0) return rescore(rows, list, factor, 0, context);
    Scored found{list, Buffer<double>(padded(length(list)))};
    context.for_blocks(found.size(), listed_work(rows.cols()), [&](Index first, Index count) {
      score_block(part(listed(list), first, count), &found.scores[first], context);
    });
    found.scores.resize(list.size());
    std::replace_if(
        found.scores.begin(), found.scores.end(), [](double x) { return std::isnan(x); },
        kInfinity);
    return found;
  }
};

void Screen::record(const Scorer& scorer, Context& context) {
  const Rows& rows = scorer.rows;
  margin_ = scorer.margin;
  count_ = rows.count();
  maxima_.resize((count_ + kSummaryRows - 1) / kSummaryRows);
  scores_.resize(maxima_.size() * kSummaryRows);
  context.for_blocks(count_, pass_work(rows.cols()), [&](Index first, Index count) {
    constexpr Index kStep = 6 * kSummaryRows;  // Stays in the first-level cache.
    alignas(64) double fresh[kStep];
    for (Index row = first; row < first + count; row += kStep) {
      const Index size = std::min(kStep, first + count - row);
      const Index groups = (size + kSummaryRows - 1) / kSummaryRows;
      scorer.score_block({nullptr, row, size}, fresh, context);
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

Buffer<Index> Screen::recorded_above(double least, Context& context, double known) const {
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
      const std::uint64_t omitted =
          known < kInfinity ? at_least(&scores_[first], at_most(known)) : 0;
      for (std::uint64_t bits = at_least(&scores_[first], cut) & ~omitted; bits != 0;
           bits &= bits - 1) {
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

Scored Screen::scan(const Scorer& scorer, const Search& search, Context& context) {
  reference_.reset();
  suspects_.reset();
  spent_ = 0;
  record(scorer, context);
  const double top = Eigen::VectorXf::Map(maxima_.data(), length(maxima_)).maxCoeff();
  const Buffer<Index> leaders = recorded_above(near_top(top, search, margin_), context);
  is_crowded_ = length(leaders) > count_ / 2;
  Buffer<Index> list =
      is_crowded_ ? first_rows(count_) : merged(leaders, promising(search, context));
  if (is_crowded_ || margin_ == 0) {
    return rescore(scorer.rows, list, scorer.factor, search.floor, context);
  }
  Buffer<double> scores(list.size());
  for (Index i = 0; i < length(list); ++i) scores[i] = scores_[list[i]];
  return scorer.sharpened({std::move(list), std::move(scores)}, search, context);
}

Scored Screen::scan(const Rows& rows, const Panels& factor, const Search& search,
                    Context& context) {
  return scan(Scorer{rows, factor}, search, context);
}

std::optional<Scored> Screen::search_suspects(const Scorer& scorer, const Basis& basis,
                                              const Search& search, Context& context) {
  const Rows& rows = scorer.rows;
  const Index n = rows.count(), d = rows.cols();
  if (n <= kAlwaysFew || is_crowded_) {
    Scored found = rescore(rows, first_rows(n), basis.factor(), search.floor, context);
    is_crowded_ = is_crowded_ && found.size() > n / 2;
    return found;
  }
  if (n <= 3 * search.wanted)
    return scorer.sharpened(scorer.score(first_rows(n), context), search, context);
  if (!reference_) return std::nullopt;
  // What a row must have scored then, to reach the floor now. Both scores carry rounding errors.
  const auto least_under = [&](const Basis& earlier, double margin) {
    const double rounding = 3 * (earlier.error() + basis.error()) + margin;
    return search.floor * std::max(0.0, 1 - rounding) / basis.growth_since(earlier, context);
  };
  const double least = least_under(*reference_, margin_);
  Buffer<Index> again;
  Index count = estimate_above(least);
  if (suspects_) {
    again = suspects_->scored.at_least(least_under(suspects_->basis, suspects_->margin)).rows;
    count = std::max<Index>(count - estimate_above(suspects_->least), 0) + length(again);
  }
  // A fresh pass leaves fewer suspects later, so it is due once they have cost as much as one.
  spent_ += real(count) * (listed_work(d) - scorer.saving());
  if (spent_ >= real(n) * (pass_work(d) - scorer.saving())) return std::nullopt;
  const double known = suspects_ ? suspects_->least : kInfinity;
  Scored scored = scorer.score(merged(recorded_above(least, context, known), again), context);
  Scored found = scorer.sharpened(scored, search, context);
  if (!suspects_ && scored.size() > kAlwaysFew + 4 * d) {
    suspects_ = Suspects{basis, scorer.margin, least, std::move(scored)};
  }
  return found;
}

Scored Screen::search(const Rows& rows, const Basis& basis, const Search& search,
                      Context& context) {
  // Shorter rows are scored as fast as they are read, and a wider margin would clear too few.
  constexpr Index kLeastRoughColumns = 9;
  constexpr double kWidestMargin = 0.03;
  const bool is_rough = rows.cols() >= kLeastRoughColumns && rows.count() > kAlwaysFew &&
                        !rows.is_sparse() && basis.rough_error() < kWidestMargin;
  const Scorer scorer{rows, basis.factor(), is_rough ? basis.rough_error() : 0};
  if (std::optional<Scored> found = search_suspects(scorer, basis, search, context)) {
    violators_ = (vec(found->scores).array() > search.level).count();
    return std::move(*found);
  }
  Scored found = scan(scorer, search, context);
  violators_ = estimate_above(search.level);
  reference_ = basis;
  return found;
}

}  // namespace john::detail
