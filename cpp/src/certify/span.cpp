#include "certify/span.hpp"

#include <algorithm>
#include <cstdint>
#include <string>

#include "john/error.hpp"
#include "linalg/pivoted_qr.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// With its largest entry scaled to 1, a column is dependent if this fraction of it remains after
// projection: a few dozen roundings of the arithmetic, more for wider rows.
double arithmetic_tolerance(Index cols) { return 32 * real(std::max<Index>(cols, 8)) * kRoundoff; }

// Floats may be dependent at a few of their own roundings in each coordinate, which add up as a
// random walk. Each row is then held to its own rounding: see ScaledSample::roundings.
double rank_tolerance(const Rows& all) {
  return std::max(arithmetic_tolerance(all.cols()),
                  2 * std::sqrt(real(all.cols())) * all.rounding());
}

// Whether the entries' own rounding, rather than the arithmetic's, decides the rank.
bool is_coarse(const Rows& all) { return all.rounding() > kRoundoff; }

// Outside these magnitudes, an inverse factor of ill-conditioned rows would leave double's range.
constexpr double kSmallestColumn = 1e-280, kLargestColumn = 1e280;

// The largest magnitude in each column. NaN counts as infinite.
Buffer<double> column_sizes(const Panels& rows) {
  using Lanes = Eigen::Array<double, kPanel, 1>;
  Buffer<double> sizes(rows.cols());
  for (Index j = 0; j < rows.cols(); ++j) {
    Lanes top = Lanes::Zero(), poison = Lanes::Zero();
    for (Index row = 0; row < rows.rows(); row += kPanel) {
      const auto entries = Lanes::MapAligned(rows.data(row) + j * kPanel);
      top = top.max(entries.abs());
      poison += entries * 0;
    }
    sizes[j] = poison.sum() == 0 ? top.maxCoeff() : kInfinity;
  }
  return sizes;
}

// The rows that hold the largest magnitude of each column, by a pass over the input.
Buffer<Index> extreme_rows(const Rows& all, Context& context) {
  constexpr Index kMostShares = 16;
  const Index n = all.count(), d = all.cols();
  const Index shares = std::min(kMostShares, (n + kBlockRows - 1) / kBlockRows);
  Buffer<Index> rows(shares * d);
  Buffer<double> sizes(shares * d, -1.0);
  context.for_each(shares, 2 * real(n) * real(d), [&](Index share) {
    const Index last = (share + 1) * n / shares;
    for (Index first = share * n / shares; first < last; first += kBlockRows) {
      const Panels block =
          all.gather_block({nullptr, first, std::min(kBlockRows, last - first)}, context);
      const Buffer<double> tops = column_sizes(block);
      for (Index j = 0; j < d; ++j) {
        if (tops[j] <= sizes[share * d + j]) continue;
        Index i = 0;
        while (std::abs(block(i, j)) < tops[j]) ++i;
        sizes[share * d + j] = tops[j];
        rows[share * d + j] = first + i;
      }
      context.spend(2 * real(kBlockRows * d));
    }
  });
  for (Index k = d; k < shares * d; ++k) {
    if (sizes[k] <= sizes[k % d]) continue;
    sizes[k % d] = sizes[k];
    rows[k % d] = rows[k];
  }
  rows.resize(d);
  return sorted_set(std::move(rows));
}

// A sample's rows, with each column scaled by a power of two to at most 1.
struct ScaledSample {
  Panels rows;
  Buffer<double> scales;
  // A column whose size is out of range, or -1. It is treated as zero.
  Index out_of_range = -1;
  // The rank tolerance of a single row.
  double tolerance = 0;
  // If the rows are coarse, how far rounding may have moved an entry of each column.
  Buffer<double> roundings = {};
};

ScaledSample scale_sample(const Rows& all, const Buffer<Index>& sample, Context& context) {
  ScaledSample scaled{all.gather(listed(sample), context), {}};
  scaled.scales = column_sizes(scaled.rows);
  scaled.tolerance = rank_tolerance(all);
  for (Index j = 0; j < all.cols(); ++j) {
    double& entry = scaled.scales[j];
    if (entry == kInfinity) all.require_finite(0, all.count(), context);
    if (entry > 0 && !(entry >= kSmallestColumn && entry <= kLargestColumn)) {
      scaled.out_of_range = j;
      entry = 0;
    }
    // Coordinates far from the origin were rounded there, so less of their spread is signal.
    const double share = is_coarse(all) ? 1 : 2 * kRoundoff / scaled.tolerance;
    const double size = entry + std::abs(all.shift(j)) * share;
    int exponent = 0;
    const bool power_of_two = std::frexp(size, &exponent) == 0.5;
    const double spread = entry;
    entry = entry > 0 ? std::ldexp(1.0, (power_of_two ? 1 : 0) - exponent) : 0;
    if (!is_coarse(all)) continue;
    // Storing it moved it by half a unit in the last place, and a fitted plane is off by as much
    // again. Computing it took a few roundings more, but only at the size of the spread.
    const bool is_exact = entry == 0 || (all.is_lifted() && j == 0);
    scaled.roundings.push_back(is_exact ? 0 : all.rounding() * (1 / entry + 2 * spread));
  }
  for (Index row = 0; row < scaled.rows.rows(); row += kPanel) {
    Eigen::Array<double, kPanel, Eigen::Dynamic>::MapAligned(scaled.rows.data(row), kPanel,
                                                             all.cols())
        .rowwise() *= vec(scaled.scales).transpose().array();
  }
  return scaled;
}

// The usual case: the normal equations of the scaled sample show it to be far from singular.
std::optional<Basis> well_conditioned_basis(const ScaledSample& sample, Context& context) {
  const Index k = sample.rows.rows(), d = sample.rows.cols();
  if (k < d) return std::nullopt;
  Panels g = gram(sample.rows, padded_vector(k, 1 / real(k)).data(), context);
  double trace = 0, inverse_trace = 0;
  for (Index j = 0; j < d; ++j) trace += g(j, j);
  Cholesky l;
  if (!l.factor(std::move(g), context)) return std::nullopt;
  Panels factor = l.inverse_root(context);
  for (Index j = 0; j < d; ++j) {
    for (Index i = j; i < d; ++i) {
      inverse_trace += factor(i, j) * factor(i, j);
      factor(i, j) *= sample.scales[j];
    }
  }
  // Rounding moves an eigenvalue by at most `noise`, and the least is above 1 / inverse_trace.
  constexpr double kSignalToNoise = 100;
  const double noise = real(k + d) * kRoundoff * trace;
  const double least = std::max(kSignalToNoise * noise, sample.tolerance * sample.tolerance);
  if (!(least * inverse_trace < 1)) return std::nullopt;
  return Basis(std::move(factor), context);
}

// A column is dependent if the root mean square of what remains of it is within `tolerance`.
Span span_by_qr(const ScaledSample& sample, double tolerance, Context& context) {
  const Index d = sample.rows.cols();
  Dense dense(sample.rows);
  const Pivots pivots = pivoted_qr(dense, tolerance, context);
  const Index rank = pivots.rank;
  constexpr double kZero = 1e-300;  // The tolerance of a column of zeros, which has a reciprocal.
  Span span;
  span.columns.assign(pivots.order.begin(), pivots.order.begin() + rank);
  span.dependent.assign(pivots.order.begin() + rank, pivots.order.end());
  span.combination = Panels::filled(d - rank, rank, 0);
  for (const Index j : span.dependent) {
    span.tolerances.push_back(sample.scales[j] > 0 ? sample.tolerance / sample.scales[j] : kZero);
  }
  if (rank == 0) return span;

  auto r = (*dense).topRows(rank);
  Panels lower = Panels::filled(rank, rank, 0);
  for (Index j = 0; j < rank; ++j) {
    for (Index i = 0; i <= j; ++i) lower(j, i) = r(i, j);
  }
  Cholesky l;
  l.adopt(std::move(lower));
  Panels factor = l.inverse_root(context);
  for (Index j = 0; j < rank; ++j) {
    const double scale = sample.scales[span.columns[j]] * std::sqrt(real(sample.rows.rows()));
    for (Index i = j; i < rank; ++i) factor(i, j) *= scale;
  }
  span.basis = Basis(std::move(factor), context);

  for (Index k = 0; k < d - rank; ++k) {
    const double scale = sample.scales[span.dependent[k]];
    Buffer<double> x = padded_vector(rank);
    vec(x, rank) = r.col(rank + k);
    l.backward(x.data());
    for (Index j = 0; j < rank; ++j) {
      const bool noise = std::abs(x[j]) <= arithmetic_tolerance(d) / real(8 * rank);
      span.combination(k, j) = noise ? 0 : x[j] * sample.scales[span.columns[j]] / scale;
    }
    if (!sample.roundings.empty() && scale > 0) {
      double rounding = sample.roundings[span.dependent[k]];
      for (Index j = 0; j < rank; ++j) {
        rounding += std::abs(span.combination(k, j)) * sample.roundings[span.columns[j]];
      }
      span.tolerances[k] = rounding * std::sqrt(real(d - rank));  // Their squares are summed.
    }
    context.spend(solve_work(rank));
  }
  return span;
}

// The rows that lie farthest outside the span, if any do by more than rounding.
Buffer<Index> rows_outside(const Rows& all, const Span& span, Context& context) {
  const Index wanted = 4 * all.cols();
  const Buffer<Index> order = span.order();
  return choose(Screen().scan(all.restricted(order), span.residual(), {1, 1, wanted, 0}, context),
                wanted, 1);
}

void require_in_range(const Rows& all, const ScaledSample& sample) {
  if (sample.out_of_range >= 0) {
    throw InputError("column " + std::to_string(sample.out_of_range - (all.is_lifted() ? 1 : 0)) +
                     " is out of range: its largest magnitude must be from 1e-280 to 1e280; "
                     "rescale it");
  }
}

}  // namespace

Buffer<Index> Span::order() const {
  Buffer<Index> all = columns.empty() ? first_rows(rank()) : columns;
  all.insert(all.end(), dependent.begin(), dependent.end());
  return all;
}

Buffer<double> Span::null_vector() const {
  Buffer<double> x(rank() + length(dependent), 0.0);
  x[dependent[0]] = 1;
  for (Index j = 0; j < rank(); ++j) x[columns[j]] = -combination(0, j);
  return x;
}

Panels Span::residual(double allowance) const {
  const Index r = rank(), d = r + length(dependent);
  Panels factor = Panels::filled(d, d, 0);
  for (Index k = 0; k < d - r; ++k) {
    const double unit = 1 / (allowance * tolerances[k]);
    factor(r + k, r + k) = unit;
    for (Index j = 0; j < r; ++j) factor(r + k, j) = -combination(k, j) * unit;
  }
  return factor;
}

double Span::log_det_offset(Context& context) const {
  if (dependent.empty()) return 0;
  // A = A_columns Z^T with Z = (I; combination), so the offset is log det Z^T Z.
  Dense z(rank() + length(dependent), rank());
  (*z).topRows(rank()).setIdentity();
  (*z).bottomRows(length(dependent)) = *Dense(combination);
  double sum = 0;
  for (Index j = 0; j < rank(); ++j) {
    const double size = (*z).col(j).cwiseAbs().maxCoeff();
    (*z).col(j) /= size;
    sum += std::log(size);
  }
  const Index found = pivoted_qr(z, 0, context).rank;
  return 2 * (sum + (*z).diagonal().head(found).array().abs().log().sum());
}

Buffer<Index> draw_sample(const Rows& all, Context& context) {
  // k rows estimate a covariance to about sqrt(d / k), and cost as much as 3k rows of a pass.
  const Index n = all.count(), d = all.cols();
  constexpr Index kRowsPerSampled = 24, kLeastPerColumn = 8, kMostPerColumn = 256, kLeast = 64;
  constexpr Work kTrifling = 2e4;  // Taking every row then costs less than a round.
  Index size =
      std::max(std::clamp(n / kRowsPerSampled, kLeastPerColumn * d, kMostPerColumn * d), kLeast);
  if (2 * size >= n || real(n) * triangle_work(d) < kTrifling) size = n;
  const double small = real(std::min(n, d));
  const auto bytes = [&] {
    return 8 * (3 * real(size * d) + 12 * small * small + 2 * real(d * d));
  };
  while (size >= 4 * d && !context.fits(bytes())) size /= 2;
  context.require(bytes(), "a problem with this many columns");
  return spread_rows(n, size);
}

// Each is at a place that no grid's period can match.
Buffer<Index> spread_rows(Index count, Index size) {
  if (size >= count) return first_rows(count);
  Buffer<Index> sample(size);
  std::uint64_t state = 0;
  for (Index k = 0; k < size; ++k) {
    state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's MMIX generator.
    const Index first = k * count / size, width = (k + 1) * count / size - first;
    sample[k] = first + static_cast<Index>(state >> 33) % width;
  }
  return sample;
}

Span find_span(const Rows& all, Buffer<Index> sample, Context& context) {
  bool sized = length(sample) == all.count();  // Whether it holds each column's largest entry.
  double tolerance = rank_tolerance(all);
  for (Index known_rank = -1;;) {
    const ScaledSample scaled = scale_sample(all, sample, context);
    Span span;
    if (auto basis = well_conditioned_basis(scaled, context)) {
      span.basis = std::move(*basis);
    } else {
      span = span_by_qr(scaled, tolerance, context);
    }
    Buffer<Index> missing;
    if (span.rank() < all.cols() && !sized) {
      missing = extreme_rows(all, context);
      sized = true;
    } else if (span.rank() < all.cols()) {
      require_in_range(all, scaled);
      const bool grew = span.rank() > std::max<Index>(known_rank, 0);
      if (is_coarse(all) ? span.rank() > 0 : grew && length(sample) < all.count()) {
        missing = rows_outside(all, span, context);
      }
      // A mean over the sample hides a few rows that are well off the plane. That is harmless at
      // the rounding of doubles, but among floats they may be features.
      if (is_coarse(all) && !grew) tolerance /= 4;
      known_rank = span.rank();
    }
    if (missing.empty()) {
      span.sample = std::move(sample);
      return span;
    }
    sample = merged(sample, missing);
  }
}

Span first_span(const Rows& all, Context& context, const SpanCheck& check) {
  Span span = find_span(all, draw_sample(all, context), context);
  if (check) check(span);
  if (span.rank() == 0) throw InputError("every entry of the input is zero");
  return span;
}

Span span_with(const Prior& prior, const Rows& all, Span own, Context& context) {
  constexpr double kModerate = 100;  // A prior of this many times the sample leaves the basis apt.
  if (prior.empty()) return own;
  if (own.dependent.empty()) {
    const MatrixView root = prior.root();
    const Rows rows = own.restrict(all).beside(root);
    const double weight = vec(rows.score(rows.all(), own.basis.factor(), context)).sum();
    if (weight < kModerate * real(own.rank())) return own;
  }
  std::vector<double> entries = all.gather(listed(own.sample), context).row_major();
  const MatrixView root = prior.root();
  const double scale = std::ldexp(1.0, std::ilogb(real(length(own.sample))) / 2);
  for (Index i = 0; i < root.rows(); ++i)
    root.for_stored(i, [&](Index /*col*/, double x) { entries.push_back(scale * x); });
  const Index d = all.cols(), count = length(entries) / d;
  const MatrixView both(entries.data(), count, d, d, 1);
  Span span = find_span(Rows(both), first_rows(count), context);
  span.sample = std::move(own.sample);
  return span;
}

// A row of score v is a combination of the sample's whose coefficients add up to at most sqrt(v).
bool lies_in(const Span& span, const Rows& others, Context& context) {
  if (span.dependent.empty()) return true;
  if (span.rank() == 0) return false;
  const Buffer<Index> order = span.order();
  const Buffer<double> off = others.restricted(order).score(others.all(), span.residual(), context);
  const Buffer<double> in = span.restrict(others).score(others.all(), span.basis.factor(), context);
  return (vec(off).array() <= vec(in).array()).all();
}

Survey survey(const Rows& all, Span span, Index wanted, Context& context, double floor) {
  while (true) {
    Screen screen;
    const double d = real(span.rank());
    Scored leaders =
        screen.search(span.restrict(all), span.basis, {floor * d, d, wanted, 0}, context);
    if (leaders.top() > kDwarfingScore) {
      Buffer<Index> wider = merged(span.sample, choose(leaders, 4 * all.cols(), kDwarfingScore));
      if (wider.size() > span.sample.size()) {
        span = find_span(all, std::move(wider), context);
        continue;
      }
    }
    return {std::move(span), std::move(screen), std::move(leaders)};
  }
}

}  // namespace john::detail
