#include "exact/coordinate_walk.hpp"

namespace john::detail {
namespace {

// If the neighbours of all runs are more than this many numbers, runs take turns.
Index slices_for(const Aim& aim, Index neighbours) {
  constexpr Index kMostEntries = 1 << 22;
  return std::clamp<Index>(kMostEntries / (padded(neighbours + 1) * aim.cols()), 1, aim.runs);
}

}  // namespace

CoordinateWalk::CoordinateWalk(const Aim& aim, const Space& space, const Buffer<double>& points,
                               Chain& chain)
    : Walk(aim, points, space.rows(points.data(), aim.runs, chain), chain),
      space_(space),
      owners_(slices_for(aim, space.most_neighbours()), -1),
      counts_(owners_.size(), 0),
      table_(aim, length(owners_), std::max<Index>(space.most_neighbours(), 1)),
      neighbours_(length(owners_) * table_.width() * width()),
      changed_(length(owners_) * table_.width()),
      gains_(table_.width()),
      barred_(aim.runs * space.factors(), 0) {}

double CoordinateWalk::memory(const Aim& aim, Index neighbours, Index width) {
  return 8 * real(slices_for(aim, neighbours)) * real(padded(neighbours)) *
         real(3 * aim.cols() + 2 * width + 12);
}

// For this run and all that follow and lack theirs, so that a costly model gets few batches.
void CoordinateWalk::list_neighbours(Index first) {
  const Index size = table_.width() * width();
  Buffer<Index> listed;
  Buffer<double> points;
  for (Index run = first; run < std::min(first + length(owners_), aim().runs); ++run) {
    const Index slice = slice_of(run);
    if (std::exchange(owners_[slice], run) == run) continue;
    double* own = &neighbours_[slice * size];
    counts_[slice] = space_.neighbours(point(run), own, &changed_[at(run, 0)], chain());
    for (Index k = counts_[slice]; k < table_.width(); ++k)
      std::copy_n(point(run), width(), own + k * width());
    points.resize(points.size() + size);
    std::copy_n(own, size, &points[points.size() - size]);
    listed.push_back(run);
  }
  const Panels found = space_.rows(points.data(), length(listed) * table_.width(), chain());
  for (Index k = 0; k < length(listed); ++k) {
    const Index slice = slice_of(listed[k]);
    table_.fill(slice, found, k * table_.width(), counts_[slice], aim().block_of(listed[k]));
    table_.forget(listed[k]);
  }
}

Walk::Rated CoordinateWalk::rate(Index run) {
  const Index slice = slice_of(run);
  if (owners_[slice] != run) list_neighbours(run);
  if (counts_[slice] == 0) return {gains_.data(), 0, 0};
  return {gains_.data(), counts_[slice],
          table_.rate(inverses(), rows(), run, slice, least_ratio(), gains_.data(), chain())};
}

bool CoordinateWalk::admits(Index run, Index option) const {
  const double* wanted = &neighbours_[at(run, option) * width()];
  double room = space_.most_copies(wanted);
  if (room >= real(aim().runs)) return true;
  for (Index other = 0; other < aim().runs; ++other)
    room -= std::equal(wanted, wanted + width(), point(other)) ? 1 : 0;
  chain().spend(4 * real(aim().runs));
  return room > 0;
}

void CoordinateWalk::take(Index run, Index option, Index now, Index tenure) {
  if (owners_[slice_of(run)] != run) return;  // Other runs have had the slice since.
  const double* wanted = &neighbours_[at(run, option) * width()];
  Index* barred = &barred_[run * space_.factors()];
  barred[changed_[at(run, option)]] = now + tenure;
  // A constraint may have moved other factors too.
  for (Index j = 0; j < width() && width() == space_.factors(); ++j) {
    if (wanted[j] != point(run)[j]) barred[j] = now + tenure;
  }
  std::copy_n(wanted, width(), point(run));
  replace_row(run, table_.row(slice_of(run), option));
  forget(run);
}

void CoordinateWalk::forget(Index run) {
  if (owners_[slice_of(run)] == run) owners_[slice_of(run)] = -1;
}

}  // namespace john::detail
