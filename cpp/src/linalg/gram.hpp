// Sums of weighted outer products, with the same bits for any number of threads.
#pragma once

#include <optional>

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
  // The same on several threads, each of which takes some rows of the sum.
  void add(const double* rows, Index count, const double* weights, Context& context);
  void add(const GramSum& other);

  // The sum minus `shift` times the identity, rounded once if the sum is exact.
  Panels finish(double shift = 0) &&;

 private:
  void add_to(Index first, Index last, const double* rows, Index count, const double* weights);
  bool exact() const { return low_.size() > 0; }

  Panels sum_;
  Panels low_;
};

// Into how many partial sums to split this much work: a power of two, which shares out evenly.
Index gram_shares(Index rows, Index cols, Work work);

// Calls add(sum, first, count) on blocks that cover `rows` rows. The blocks, and the order in which
// their sums are combined, depend on the sizes alone.
template <class Add>
GramSum sum_blocks(Index rows, Index cols, bool exact, Context& context, const Add& add) {
  constexpr Index kBlock = 2 * kBlockRows;
  const Work per_row = exact ? exact_work(cols) : triangle_work(cols);
  const Index shares = gram_shares(rows, cols, per_row * real(rows));
  const auto add_share = [&](GramSum& sum, Index share) {
    const Index last = std::min(rows, padded((share + 1) * rows / shares));
    for (Index first = padded(share * rows / shares); first < last; first += kBlock) {
      add(sum, first, std::min(kBlock, last - first));
      context.spend(per_row * kBlock);
    }
  };
  GramSum total(cols, exact);
  if (shares < 2) {
    add_share(total, 0);
    return total;
  }
  Buffer<std::optional<GramSum>> parts(shares);
  context.for_each(shares, per_row * real(rows),
                   [&](Index i) { add_share(i == 0 ? total : parts[i].emplace(cols, exact), i); });
  for (const std::optional<GramSum>& part : parts) {
    if (part) total.add(*part);
  }
  return total;
}

// The lower triangle of B^T diag(weights) B, for padded weights.
Panels gram(const Panels& rows, const double* weights, Context& context);

// b^T T b for each row b, padded, and a lower-triangular T.
Buffer<double> quadratic_forms(const Panels& rows, const Panels& lower, Context& context);

// X Y^T.
Panels products(const Panels& x, const Panels& y, Context& context);

// |Y b|^2 for each row b, padded. The first keeps to the calling thread.
Buffer<double> mapped_norms(const Panels& rows, const Panels& y);
void write_mapped_norms(const Panels& rows, const Panels& y, double* norms, Context& context);

// The lower triangle of B B^T, squared entry by entry.
Panels squared_products(const Panels& rows, Context& context);

// The lower triangle of X X^T times W W^T, entry by entry.
Panels paired_products(const Panels& x, const Panels& w, Context& context);

// The lower triangle of B^T B.
inline Panels gram(const Panels& rows, Context& context) {
  return gram(rows, padded_vector(rows.rows(), 1).data(), context);
}

}  // namespace john::detail
