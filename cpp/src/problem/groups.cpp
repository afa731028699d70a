#include "problem/groups.hpp"

#include <numeric>
#include <unordered_map>

#include "linalg/panels.hpp"

namespace john::detail {

Groups::Groups(const std::vector<Index>& labels) : starts_(1, 0), members_(labels.size()) {
  // Labels that are those numbers already need no table.
  Index seen = 0;
  const bool is_numbered = std::all_of(labels.begin(), labels.end(), [&](Index label) {
    seen += label == seen ? 1 : 0;
    return label >= 0 && label < seen;
  });
  std::unordered_map<Index, Index> numbers;
  Buffer<Index> owners(labels.size());
  for (Index row = 0; row < length(labels); ++row) {
    owners[row] =
        is_numbered ? labels[row] : numbers.try_emplace(labels[row], length(numbers)).first->second;
    if (owners[row] + 1 == length(starts_)) starts_.push_back(0);
    ++starts_[owners[row] + 1];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  Buffer<Index> next = starts_;
  for (Index row = 0; row < length(labels); ++row) members_[next[owners[row]]++] = row;
}

Buffer<Index> Groups::rows_of(const Buffer<Index>& units) const {
  if (empty()) return units;
  Buffer<Index> rows;
  for (const Index unit : units)
    rows.insert(rows.end(), members_.begin() + starts_[unit], members_.begin() + starts_[unit + 1]);
  return rows;
}

Groups Groups::select(const Buffer<Index>& units) const {
  Groups some;
  if (empty()) return some;
  some.starts_.push_back(0);
  for (const Index unit : units)
    some.starts_.push_back(some.starts_.back() + starts_[unit + 1] - starts_[unit]);
  some.members_ = first_rows(some.starts_.back());
  return some;
}

SparseWeights Groups::on_rows(const SparseWeights& design) const {
  if (empty()) return design;
  const Buffer<Index> rows = rows_of(design.rows);
  const Buffer<double> weights = select(design.rows).spread(design.weights);
  Buffer<Index> order = first_rows(length(rows));
  std::sort(order.begin(), order.end(), [&](Index i, Index j) { return rows[i] < rows[j]; });
  SparseWeights sorted;
  for (const Index i : order) {
    sorted.rows.push_back(rows[i]);
    sorted.weights.push_back(weights[i]);
  }
  return sorted;
}

Buffer<double> Groups::sums(Buffer<double> per_row) const {
  if (empty()) return per_row;
  Buffer<double> per_unit = padded_vector(length(starts_) - 1);
  for_each([&](Index unit, Index row) { per_unit[unit] += per_row[row]; });
  return per_unit;
}

Buffer<double> Groups::spread(const Buffer<double>& per_unit) const {
  if (empty()) return per_unit;
  Buffer<double> per_row = padded_vector(length(members_));
  for_each([&](Index unit, Index row) { per_row[row] = per_unit[unit]; });
  return per_row;
}

Index Groups::largest() const {
  Index most = 1;
  for (Index k = 1; k < length(starts_); ++k) most = std::max(most, starts_[k] - starts_[k - 1]);
  return most;
}

}  // namespace john::detail
