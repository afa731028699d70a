// Products with the caller's rows, summed in twice the precision.
#pragma once

#include "kernels/pack.hpp"

namespace john::kernels::JOHN_TARGET {

// reach[k] <- the largest magnitude in column k of T.
inline void column_reach(const double* factor, Index cols, double* reach) {
  for (Index k = 0; k < cols; ++k) {
    Vec top{};
    for (Index row = k - k % kPanel; row < padded(cols); row += kLanes) {
      top = larger(top, magnitude(load(factor + offset(row, cols) + k * kPanel)));
    }
    reach[k] = greatest(top);
  }
}

inline void transform_exact(const RowSource& source, RowRange range, const double* factor,
                            double* out, double* scratch) {
  const Index cols = source.cols;
  const bool inexact_rows = source.shift != nullptr || source.row_scale != nullptr;
  double* high = scratch;
  double* low = high + kPanel * cols;
  double* reach = low + kPanel * cols;
  column_reach(factor, cols, reach);
  for (Index from = 0; from < range.count; from += kPanel) {
    pack_panel<true>(source, range, from, high, low, reach + padded(cols));
    for (Index lane = 0; lane < kPanel; lane += kLanes) {
      Vec bias{};
      for (Index k = 0; k < cols; ++k) {
        bias = mul_add(magnitude(load(high + k * kPanel + lane)), splat(4 * reach[k]), bias);
      }
      for_blocks(0, cols, [&](auto columns, Index col) JOHN_LAMBDA {
        constexpr int kCols = decltype(columns)::kValue;
        const double* y = factor + offset(col, cols);
        Tile<1, kCols> errors;
        if (inexact_rows) errors.add_terms(low, Strip<1>(lane, cols), y, col + kCols);
        Vec sums[kCols];
        JOHN_UNROLL
        for (int c = 0; c < kCols; ++c) sums[c] = bias;
        add_terms_exactly<kCols>(high + lane, y, col + kCols, sums, errors.entry[0]);
        errors.each([&](int, int c, Vec error) JOHN_LAMBDA {
          store(out + from * cols + (col + c) * kPanel + lane, (sums[c] - bias) + error);
        });
      });
    }
  }
}

inline void subtract_products(const RowSource& source, RowRange range, const double* x, double* b,
                              double* scratch) {
  for (Index from = 0; from < range.count; from += kPanel) {
    pack_panel<false>(source, range, from, scratch, nullptr, scratch + kPanel * source.cols);
    Vec high[kPanelVectors], low[kPanelVectors] = {};
    JOHN_UNROLL
    for (int v = 0; v < kPanelVectors; ++v) high[v] = load(b + from + v * kLanes);
    for (Index j = 0; j < source.cols; ++j) {
      JOHN_UNROLL
      for (int v = 0; v < kPanelVectors; ++v) {
        const Vec entry = load(scratch + j * kPanel + v * kLanes), term = entry * -x[j];
        const Vec sum = high[v] + term, taken = sum - high[v];
        low[v] +=
            ((high[v] - (sum - taken)) + (term - taken)) + product_error(entry, splat(-x[j]), term);
        high[v] = sum;
      }
    }
    JOHN_UNROLL
    for (int v = 0; v < kPanelVectors; ++v) store(b + from + v * kLanes, high[v] + low[v]);
  }
}

}  // namespace john::kernels::JOHN_TARGET
