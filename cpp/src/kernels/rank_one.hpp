// The O(nd) arithmetic of a step that changes one weight.
#pragma once

#include "kernels/tile.hpp"

namespace john::kernels::JOHN_TARGET {

// Calls body(row, y) for each vector y of B x.
template <class Body>
JOHN_INLINE void for_products(const double* b, Index rows, Index cols, const double* x,
                              const Body& body) {
  constexpr int kChains = 4;  // Independent sums, to hide the latency of a multiply-add.
  for (Index row = 0; row < padded(rows); row += kChains * kLanes) {
    with_count<kChains>((padded(rows) - row) / kLanes, [&](auto vectors) JOHN_LAMBDA {
      constexpr int kVectors = decltype(vectors)::kValue;
      const Strip<kVectors> strip(row, cols);
      Vec sum[kVectors] = {};
      for (Index k = 0; k < cols; ++k) {
        JOHN_UNROLL
        for (int i = 0; i < kVectors; ++i) {
          sum[i] = mul_add(load(b + strip.at[i] + k * kPanel), splat(x[k]), sum[i]);
        }
      }
      JOHN_UNROLL
      for (int i = 0; i < kVectors; ++i) body(row + i * kLanes, sum[i]);
    });
  }
}

inline void apply(const double* b, Index rows, Index cols, const double* x, double* y) {
  for_products(b, rows, cols, x, [&](Index row, Vec sum) JOHN_LAMBDA { store(y + row, sum); });
}

inline void update_inverse(double* inverse, Index order, const RankOne& step) {
  const RankOne local = step;
  for (Index row = 0; row < order; row += kLanes) {
    const Vec scaled = load(local.direction + row) * -local.shrink;
    double* entries = inverse + offset(row, order);
    for (Index k = 0; k < order; ++k) {
      const Vec entry = mul_add(scaled, splat(local.direction[k]), load(entries + k * kPanel));
      store(entries + k * kPanel, entry * local.grow);
    }
  }
}

// The largest value that each lane has seen, and the first row that had it.
struct Leader {
  Vec value = splat(-__builtin_inf());
  Vec row{};

  JOHN_INLINE void offer(Vec values, Vec rows) {
    row = values > value ? rows : row;
    value = larger(values, value);
  }

  JOHN_INLINE Index winner() const {
    const Vec tied = value == splat(greatest(value)) ? -row : splat(-__builtin_inf());
    return static_cast<Index>(-greatest(tied));
  }
};

JOHN_INLINE bool has_at_least(const double* panel, double cut) {
  Vec top = load(panel);
  JOHN_UNROLL
  for (int i = kLanes; i < kPanel; i += kLanes) top = larger(top, load(panel + i));
  return greatest(top) >= cut;
}

inline Index top_scorer(const double* b, Index rows, Index cols, const double* factor,
                        double* scores) {
  Vec tops[kPanelVectors] = {};
  with_count<kShortRow>(cols, [&](auto width) JOHN_LAMBDA {
    constexpr int kCols = decltype(width)::kValue;
    double t[kCols * kPanel];  // A copy, which no store can alias.
    __builtin_memcpy(t, factor, sizeof t);
    for (Index row = 0; row < rows; row += kPanel) {
      JOHN_UNROLL
      for (int v = 0; v < kPanelVectors; ++v) {
        const double* x = b + row * kCols + v * kLanes;
        Vec sum{};
        JOHN_UNROLL
        for (int i = 0; i < kCols; ++i) {
          Vec y = load(x) * t[i];
          JOHN_UNROLL
          for (int j = 1; j <= i; ++j)
            y = mul_add(load(x + j * kPanel), splat(t[j * kPanel + i]), y);
          sum = mul_add(y, y, sum);
        }
        store(scores + row + v * kLanes, sum);
        tops[v] = larger(sum, tops[v]);
      }
    }
  });
  for (int v = 1; v < kPanelVectors; ++v) tops[0] = larger(tops[0], tops[v]);
  const double top = greatest(tops[0]);
  Index row = 0;
  while (row + kPanel < rows && !has_at_least(scores + row, top)) row += kPanel;
  while (row + 1 < rows && scores[row] < top) ++row;
  return row;
}

inline Extremes update_scores(const double* b, Index rows, Index cols, const RankOne& step,
                              double* scores, double* weights) {
  static constexpr double kNumbers[kPanel] = {0, 1, 2, 3, 4, 5, 6, 7};
  const RankOne local = step;
  const Vec never = splat(-__builtin_inf());
  Vec numbers = load(kNumbers);
  Leader highest, lowest;
  for_products(b, rows, cols, local.direction, [&](Index row, Vec along) JOHN_LAMBDA {
    const Vec score = mul_add(along * -local.shrink, along, load(scores + row)) * local.grow;
    const Vec weight = load(weights + row) * local.decay;
    store(scores + row, score);
    store(weights + row, weight);
    highest.offer(score, numbers);
    lowest.offer(weight > Vec{} ? -score : never, numbers);
    numbers += kLanes;
  });
  return {lesser(highest.winner(), rows - 1), lowest.winner()};
}

}  // namespace john::kernels::JOHN_TARGET
