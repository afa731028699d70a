#include "problem/sparse_weights.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <string>

#include "john/error.hpp"
#include "linalg/panels.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {

Buffer<double> SparseWeights::padded_weights(Index first, Index count) const {
  Buffer<double> some = padded_vector(count);
  std::copy_n(weights.begin() + first, count, some.begin());
  return some;
}

SparseWeights SparseWeights::positive() const {
  SparseWeights positive{Buffer<Index>(size()), Buffer<double>(size())};
  Index kept = 0;
  for (Index i = 0; i < size(); ++i) {
    positive.rows[kept] = rows[i];
    positive.weights[kept] = weights[i];
    kept += weights[i] > 0 ? 1 : 0;
  }
  positive.rows.resize(kept);
  positive.weights.resize(kept);
  return positive;
}

SparseWeights SparseWeights::support() const {
  SparseWeights scaled = positive();
  normalise(scaled.weights);
  return scaled;
}

Weights SparseWeights::to_weights(Index count) const {
  Weights all;
  all.size = count;
  all.support.assign(rows.begin(), rows.end());
  all.values.assign(weights.begin(), weights.end());
  return all;
}

SparseWeights SparseWeights::joined(const Buffer<Index>& more) const {
  SparseWeights wider{merged(rows, more), {}};
  wider.weights.resize(wider.size());
  for (Index i = 0, own = 0; i < wider.size(); ++i) {
    wider.weights[i] = own < size() && rows[own] == wider.rows[i] ? weights[own++] : 0;
  }
  return wider;
}

SparseWeights uniform(Buffer<Index> rows) {
  Buffer<double> weights(rows.size(), 1 / real(length(rows)));
  return {std::move(rows), std::move(weights)};
}

Buffer<Index> first_rows(Index count) {
  Buffer<Index> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Buffer<Index> sorted_set(Buffer<Index> rows) {
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

Buffer<Index> merged(const Buffer<Index>& a, const Buffer<Index>& b) {
  Buffer<Index> both(a.size() + b.size());
  both.erase(std::set_union(a.begin(), a.end(), b.begin(), b.end(), both.begin()), both.end());
  return both;
}

SparseWeights checked_design(const Weights& weights, Index count, const char* name, double* total) {
  if (weights.support.size() != weights.values.size()) {
    throw InputError(std::string(name) + " must have one value per row of its support");
  }
  SparseWeights design;
  design.rows.reserve(weights.support.size());
  design.weights.reserve(weights.support.size());
  double largest = 0;
  for (Index k = 0; k < length(weights.support); ++k) {
    const Index row = weights.support[k];
    const double weight = weights.values[k];
    if (row < 0 || row >= weights.size || (k > 0 && row <= weights.support[k - 1])) {
      throw InputError(std::string(name) + " must have an ascending support within its size");
    }
    if (!(weight >= 0 && weight < kInfinity)) {
      throw InputError(std::string(name) + " must be finite and not negative, but row " +
                       std::to_string(row) + " has " +
                       (weight < 0   ? "a negative weight"
                        : weight > 0 ? "infinity"
                                     : "NaN"));
    }
    if (weight == 0 || row >= count) continue;
    design.rows.push_back(row);
    design.weights.push_back(weight);
    largest = std::max(largest, weight);
  }
  if (design.size() == 0) return design;
  // A power of two keeps the sum from overflowing, and rounds nothing.
  const double unit = std::ldexp(1.0, std::max(std::ilogb(largest), -1000));
  for (double& weight : design.weights) weight /= unit;
  if (total != nullptr) *total = accurate_sum(design.weights) * unit;
  normalise(design.weights);
  return design;
}

void require_one_per_row(Index weights, Index rows) {
  if (weights == rows) return;
  throw InputError("there are " + std::to_string(weights) + " weights for " + std::to_string(rows) +
                   " rows");
}

void throw_singular(Index rank) {
  throw InputError("the design is singular: the rows that have weight do not span all " +
                   std::to_string(rank) + " dimensions of the input");
}

SparseWeights whole_design(const Weights& weights, Index count, double* total) {
  require_one_per_row(weights.size, count);
  SparseWeights design = checked_design(weights, count, "weights", total);
  if (design.size() == 0) throw InputError("the weights are all zero");
  return design;
}

}  // namespace john::detail
