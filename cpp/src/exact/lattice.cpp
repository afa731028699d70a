#include "exact/lattice.hpp"

#include <numeric>

namespace john::detail {

std::unique_ptr<Lattice> Lattice::of(const MatrixView& settings, const CandidateList& listing,
                                     Context& context) {
  constexpr Index kMostLevels = 32, kMostCellsPerCandidate = 8;
  const Index n = listing.units();
  if (settings.is_sparse() || !context.fits(8 * real(n) * real(2 * listing.rows.cols() + 16)))
    return nullptr;
  std::unique_ptr<Lattice> lattice(new Lattice(listing));
  lattice->cells_.assign(n, 0);
  Index cells = 1, occupied = 1;
  for (Index j = 0; j < settings.cols() && occupied < n; ++j) {
    Buffer<double> seen;
    Buffer<Index> finer = lattice->cells_;
    for (Index i = 0; i < n; ++i) {
      const double value = settings(i, j);
      const Index level = std::find(seen.begin(), seen.end(), value) - seen.begin();
      if (level == kMostLevels) return nullptr;
      if (level == length(seen)) seen.push_back(value);
      finer[i] += cells * level;
    }
    context.spend(20 * real(n));
    std::vector<bool> is_occupied(cells * length(seen));
    for (const Index cell : finer) is_occupied[cell] = true;
    // A column that follows from the earlier ones, such as their product, is no factor.
    const Index count = std::count(is_occupied.begin(), is_occupied.end(), true);
    if (std::exchange(occupied, count) == count) continue;
    cells *= length(seen);
    if (cells > kMostCellsPerCandidate * n) return nullptr;
    lattice->levels_.push_back(length(seen));
    lattice->cells_ = std::move(finer);
  }
  if (lattice->factors() < 3) return nullptr;
  lattice->candidates_.assign(cells, -1);
  for (Index i = 0; i < n; ++i) lattice->candidates_[lattice->cells_[i]] = i;
  lattice->is_full_ = std::count(lattice->candidates_.begin(), lattice->candidates_.end(), -1) == 0;
  lattice->rows_ = listing.rows.row_major();
  return lattice;
}

Index Lattice::most_neighbours() const {
  return std::accumulate(levels_.begin(), levels_.end(), -factors());
}

Index Lattice::neighbours(const double* point, double* found, Index* changed, Chain& chain) const {
  const Index cell = cells_[static_cast<Index>(*point)];
  Index count = 0;
  for (Index j = 0, stride = 1; j < factors(); stride *= levels_[j++]) {
    const Index own = cell / stride % levels_[j];
    for (Index level = 0; level < levels_[j]; ++level) {
      const Index other = level == own ? -1 : candidates_[cell + (level - own) * stride];
      if (other < 0) continue;
      found[count] = real(other);
      changed[count++] = j;
    }
  }
  chain.spend(40 * real(count));
  return count;
}

Buffer<double> Lattice::points_at(const Buffer<Index>& table) const {
  Buffer<double> points;
  for (Index at = 0; at < length(table); at += factors()) {
    Index cell = 0;
    for (Index j = factors() - 1; j >= 0; --j) cell = cell * levels_[j] + table[at + j];
    points.push_back(real(candidates_[cell]));
  }
  return points;
}

Panels Lattice::rows(const double* points, Index count, Chain& chain) const {
  const Index d = listing_.rows.cols();
  Panels some = Panels::filled(count, d, 0);
  for (Index i = 0; i < count; ++i) {
    const double* row = &rows_[static_cast<Index>(points[i]) * d];
    double* out = &some(i, 0);
    for (Index j = 0; j < d; ++j) out[j * kPanel] = row[j];
  }
  chain.spend(real(count) * real(2 * d + 40));
  return some;
}

}  // namespace john::detail
