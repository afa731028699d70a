// An interchange adds p q^T + q p^T to M, where p is the difference of the two runs' terms, and q
// that of their blocks' contrasts, the other way round.
#include "exact/interchange.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

struct PairForms {
  double pp = 0, pq = 0, qq = 0;

  // For the forms of an inverse, the factor by which the determinant grows.
  double ratio() const { return (1 + pq) * (1 + pq) - pp * qq; }
};

// The forms of one matrix on the runs' terms, and on the blocks' contrasts.
class BlockForms {
 public:
  BlockForms(const Panels& matrix, const Panels& terms, const Panels& blocks, Chain& chain)
      : terms_(terms),
        images_(products(terms, matrix, chain.context)),
        squares_(row_products(terms, images_)),
        mixed_(products(images_, blocks, chain.context)),
        among_(products(products(blocks, matrix, chain.context), blocks, chain.context)) {
    chain.spend(real(terms.rows() + blocks.rows()) * 4 * triangle_work(terms.cols()));
  }

  void focus_on(Index run) { crosses_ = times(terms_, row_of(images_, run).data()); }

  // For the run in focus, i in block b, and the run j in block c.
  PairForms of(Index i, Index b, Index j, Index c) const {
    return {squares_[i] + squares_[j] - 2 * crosses_[j],
            mixed_(j, b) - mixed_(j, c) - mixed_(i, b) + mixed_(i, c),
            among_(b, b) + among_(c, c) - 2 * among_(b, c)};
  }

 private:
  const Panels& terms_;
  Panels images_;
  Buffer<double> squares_;
  Panels mixed_;
  Panels among_;
  Buffer<double> crosses_;
};

double interchange_gain(const Inverses& inverses, const PairForms& v, const PairForms& w) {
  constexpr double kLeastRatio = 1e-4;
  const double ratio = v.ratio();
  if (!(ratio > kLeastRatio)) return 0;
  if (!inverses.has_second()) return ratio;
  if (inverses.kind() == kernels::Merit::subset) return ratio / w.ratio();
  const double fall = (2 * (1 + v.pq) * w.pq - v.qq * w.pp - v.pp * w.qq) / ratio;
  return inverses.trace() / (inverses.trace() - fall);
}

// Goes through the runs from `run` on, as far as the first interchange. Returns the run after it.
std::optional<Index> interchange_from(Walk& walk, Index run, const Panels& blocks) {
  const Aim& aim = walk.aim();
  const Inverses& inverses = walk.inverses();
  Chain& chain = walk.chain();
  Panels terms = walk.rows();
  for (Index j = aim.terms; j < aim.cols(); ++j) {
    for (Index i = 0; i < aim.runs; ++i) terms(i, j) = 0;
  }
  BlockForms first(inverses.first(), terms, blocks, chain);
  std::optional<BlockForms> second;
  if (inverses.has_second()) second.emplace(inverses.second(), terms, blocks, chain);
  for (; run < aim.runs && !chain.is_over(); ++run) {
    first.focus_on(run);
    if (second) second->focus_on(run);
    chain.spend(real(aim.runs) * (real(aim.cols()) / 4 + 30) * (second ? 2 : 1));
    double most = 1 + kSameMerit;
    Index partner = -1;
    for (Index other = 0; other < aim.runs; ++other) {
      const Index b = aim.blocks[run], c = aim.blocks[other];
      if (b == c) continue;
      const double gain = interchange_gain(inverses, first.of(run, b, other, c),
                                           second ? second->of(run, b, other, c) : PairForms{});
      if (gain > most) std::tie(most, partner) = std::pair(gain, other);
    }
    if (partner < 0) continue;
    walk.interchange(run, partner);
    return run + 1;
  }
  return std::nullopt;
}

}  // namespace

bool interchange_runs(Walk& walk) {
  const Aim& aim = walk.aim();
  if (aim.new_blocks() < 2) return false;
  Panels blocks = Panels::filled(aim.new_blocks(), aim.cols(), 0);
  for (Index b = 0; b < blocks.rows(); ++b) aim.place_in(b, blocks, b, 1);
  Index next = 0;
  while (const std::optional<Index> after = interchange_from(walk, next, blocks)) next = *after;
  return next > 0;
}

}  // namespace john::detail
