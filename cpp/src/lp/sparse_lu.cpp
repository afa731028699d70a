// The pivots are those of Markowitz, "The Elimination Form of the Inverse and its Application to
// Linear Programming": the shortest row, and among its entries that are not small, that of the
// shortest column. Each entry carries the size of the terms that made it, which tells what remains
// of a cancellation from a small number.
#include "lp/sparse_lu.hpp"

#include <queue>
#include <tuple>

#include "runtime/work.hpp"

namespace john::detail {
namespace {

double size_of(double x) { return std::abs(x); }
double size_of(const DoubleDouble& x) { return x.size(); }
// Whether a sum of terms of this size has cancelled. A DoubleDouble is then exactly zero.
bool has_cancelled(double x, double size) { return std::abs(x) <= 64 * kRoundoff * size; }
bool has_cancelled(const DoubleDouble& x, double /*size*/) { return x.is_zero(); }

// Plain arithmetic is enough to choose columns.
template <class Number>
class Elimination {
 public:
  // An entry that has cancelled to `least_share` of its terms is no pivot.
  Elimination(const StandardForm& form, const Buffer<double>& weights, double least_share,
              Context& context)
      : weights_(weights),
        least_share_(least_share),
        context_(context),
        rows_(form.rows()),
        users_(form.variables()),
        counts_(form.variables(), 0),
        marks_(form.variables(), -1),
        pivots_(form.rows(), -1) {
    for (Index k = 0; k < form.variables(); ++k) {
      if (weights[k] == 0) continue;
      form.for_column(k, [&](Index row, double entry) {
        rows_[row].push_back({k, entry, std::abs(entry)});
        users_[k].push_back(row);
      });
      counts_[k] = length(users_[k]);
      stored_ += counts_[k];
      if (counts_[k] == 1) singletons_.push_back(k);
      context.spend(20 * real(counts_[k]));
    }
  }

  // A column with one entry is a pivot that needs no arithmetic. In a basis, it is also forced.
  void take_singletons() {
    while (!singletons_.empty()) {
      const Index col = singletons_.back();
      singletons_.pop_back();
      const auto user = std::find_if(users_[col].begin(), users_[col].end(), [&](Index row) {
        return pivots_[row] < 0 && find(row, col) != nullptr;
      });
      if (user != users_[col].end()) eliminate(*user, col);
    }
  }

  void run(bool is_basis) {
    if (is_basis) take_singletons();
    for (Index row = 0; row < length(rows_); ++row) wait(row);
    while (!waiting_.empty()) {
      const auto [count, weight, row] = waiting_.top();
      waiting_.pop();
      if (pivots_[row] >= 0 || count != length(rows_[row])) continue;
      if (const Index col = choose_pivot(row); col >= 0) eliminate(row, col);
      if (is_basis) take_singletons();
    }
  }

  Buffer<Index> basis() const {
    Buffer<Index> variables = pivots_;
    for (Index row = 0; row < length(rows_); ++row) {
      if (variables[row] < 0) variables[row] = row;
    }
    return variables;
  }

  // L^-1, followed by back substitution with the columns of U.
  EtaFile inverse() && {
    std::vector<Buffer<Entry>> columns(users_.size());
    for (const Index row : order_) {
      for (const Entry& entry : rows_[row]) {
        if (entry.col != pivots_[row]) columns[entry.col].push_back({row, entry.value, 0});
      }
    }
    for (Index row = 0; row < length(rows_); ++row) {
      if (pivots_[row] < 0) inverse_.begin(row, -1);
    }
    for (auto row = order_.rbegin(); row != order_.rend(); ++row) {
      inverse_.begin(*row, 1 / find(*row, pivots_[*row])->value);
      for (const Entry& entry : columns[pivots_[*row]]) inverse_.add(entry.col, entry.value);
    }
    return std::move(inverse_);
  }

 private:
  struct Entry {
    Index col;
    Number value;
    double size;
  };

  Entry* find(Index row, Index col) {
    for (Entry& entry : rows_[row]) {
      if (entry.col == col) return &entry;
    }
    return nullptr;
  }

  // Among rows of one length, those whose own variable is light go first, and so leave the basis.
  void wait(Index row) {
    if (pivots_[row] < 0) waiting_.emplace(length(rows_[row]), weights_[row], row);
  }

  Index choose_pivot(Index row) const {
    constexpr double kThreshold = 0.25;
    const auto merit = [&](const Entry& entry) {
      const double size = size_of(entry.value);
      return size > least_share_ * entry.size ? size * weights_[entry.col] : 0;
    };
    const Entry* best = nullptr;
    for (const Entry& entry : rows_[row]) {
      if (merit(entry) > (best ? merit(*best) : 0)) best = &entry;
    }
    if (best == nullptr) return -1;
    const double least = kThreshold * merit(*best);
    for (const Entry& entry : rows_[row]) {
      if (merit(entry) >= least && counts_[entry.col] < counts_[best->col]) best = &entry;
    }
    return best->col;
  }

  void leave(Index col) {
    if (--counts_[col] == 1) singletons_.push_back(col);
  }

  void eliminate(Index row, Index col) {
    pivots_[row] = col;
    order_.push_back(row);
    const Buffer<Entry>& source = rows_[row];
    if (counts_[col] > 1) {
      const Number reciprocal = 1 / find(row, col)->value;
      inverse_.begin(row, 1);
      for (const Index other : std::exchange(users_[col], {})) {
        const Entry* entry = pivots_[other] < 0 ? find(other, col) : nullptr;
        if (entry == nullptr) continue;
        const Entry multiple{col, entry->value * reciprocal, entry->size * size_of(reciprocal)};
        inverse_.add(other, multiple.value);
        subtract(multiple, source, other);
      }
      context_.require(64 * real(stored_), "eliminating the equalities");
    }
    for (const Entry& entry : source) leave(entry.col);
  }

  void subtract(const Entry& multiple, const Buffer<Entry>& source, Index row) {
    Buffer<Entry>& target = rows_[row];
    const Index before = length(target);
    for (Index at = 0; at < before; ++at) marks_[target[at].col] = at;
    for (const Entry& entry : source) {
      if (marks_[entry.col] < 0) {
        marks_[entry.col] = length(target);
        target.push_back({entry.col, 0, 0});
        users_[entry.col].push_back(row);
        ++counts_[entry.col];
      }
      Entry& own = target[marks_[entry.col]];
      own.value = entry.col == multiple.col ? 0 : own.value - multiple.value * entry.value;
      own.size = std::max(
          {own.size, size_of(multiple.value) * entry.size, multiple.size * size_of(entry.value)});
    }
    Index kept = 0;
    for (const Entry& entry : target) {
      marks_[entry.col] = -1;
      has_cancelled(entry.value, entry.size) ? leave(entry.col) : void(target[kept++] = entry);
    }
    target.resize(kept);
    stored_ += kept - before + 1;
    if (kept != before) wait(row);
    context_.spend(20 * real(length(source)) + 4 * real(before));
  }

  const Buffer<double>& weights_;
  double least_share_;
  Context& context_;
  std::vector<Buffer<Entry>> rows_;
  std::vector<Buffer<Index>> users_;  // The rows that have, or had, each column.
  Buffer<Index> counts_;              // How many rows without a pivot have it.
  Buffer<Index> marks_;
  Buffer<Index> pivots_;  // By row, or -1.
  Buffer<Index> order_;
  Buffer<Index> singletons_;
  using Turn = std::tuple<Index, double, Index>;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> waiting_;
  EtaFile inverse_;
  Index stored_ = 0;
};

}  // namespace

Buffer<Index> choose_columns(const StandardForm& form, const Buffer<double>& weights,
                             Context& context) {
  constexpr double kClearOfNoise = 1e-9;
  Elimination<double> elimination(form, weights, kClearOfNoise, context);
  elimination.run(false);
  return elimination.basis();
}

EtaFile invert(const StandardForm& form, Buffer<Index>& basis, Context& context) {
  Buffer<double> weights(form.variables(), 0.0);
  for (const Index variable : basis) weights[variable] = 1;
  Elimination<DoubleDouble> elimination(form, weights, 0, context);
  elimination.run(true);
  basis = elimination.basis();
  return std::move(elimination).inverse();
}

}  // namespace john::detail
