// Sums of weighted outer products, with the same bits for any number of threads.
#pragma once

#include "linalg/panels.hpp"
#include "runtime/context.hpp"
#include "runtime/work.hpp"

namespace john::detail {

// A running lower triangle of sum w_i b_i b_i^T. The exact kind needs entries below 2 throughout.
class GramSum {
 public:
  GramSum(Index cols, bool exact);

  // Adds `count` rows in panels, with padded weights.
  void add(const double* rows, Index count, const double* weights);
  void add(const GramSum& other);

  // The sum minus `shift` times the identity, rounded once if the sum is exact.
  Panels finish(double shift = 0) &&;

 private:
  bool exact() const { return low_.size() > 0; }

  Panels sum_;
  Panels low_;
};

// Calls add(sum, first, count) on blocks that cover `rows` rows. The blocks, and the order in which
// their sums are combined, depend on the sizes alone.
template <class Add>
GramSum sum_blocks(Index rows, Index cols, bool exact, Context& context, const Add& add) {
  constexpr Index kBlock = 2 * kBlockRows;
  constexpr Index kMostShares = 16;
  constexpr Work kLeastPerShare = 3e5;
  const Work per_row = exact ? exact_work(cols) : triangle_work(cols);
  const Index blocks = (rows + kBlock - 1) / kBlock;
  const Index worthwhile = static_cast<Index>(per_row * real(rows) / kLeastPerShare);
  const Index shares = std::min({kMostShares, worthwhile, blocks, rows / (2 * cols)});
  const auto add_blocks = [&](GramSum& sum, Index from, Index to) {
    for (Index first = from * kBlock; first < to * kBlock; first += kBlock) {
      add(sum, first, std::min(kBlock, rows - first));
      context.spend(per_row * kBlock);
    }
  };
  GramSum total(cols, exact);
  if (shares < 2) {
    add_blocks(total, 0, blocks);
    return total;
  }
  Buffer<GramSum> parts(shares, total);
  context.for_each(shares, per_row * real(rows), [&](Index i) {
    add_blocks(parts[i], i * blocks / shares, (i + 1) * blocks / shares);
  });
  for (const GramSum& part : parts) total.add(part);
  return total;
}

// The lower triangle of B^T diag(weights) B, for padded weights.
Panels gram(const Panels& rows, const double* weights, Context& context);

// The lower triangle of B B^T, squared entry by entry.
Panels squared_products(const Panels& rows, Context& context);

}  // namespace john::detail
