// Points of a region, made one axis after the other.
//
// Fourier and Motzkin's elimination gives the range that is left for each axis. A point's weight is
// the product of those ranges, over the density with which it was drawn from them.
#pragma once

#include <optional>

#include "region/domain.hpp"
#include "runtime/context.hpp"

namespace john::detail {

struct WeightedPoints {
  // One after the other.
  Buffer<double> points;
  // They sum to 1, and make the points uniform on the region.
  Buffer<double> weights;
};

class Sampler {
 public:
  // `domain` must outlive it. Throws InputError if elimination shows the region to be empty.
  Sampler(const Domain& domain, Context& context);

  // About so many, which fill the region evenly. Throws InputError if there are none.
  WeightedPoints draw(Index count, Context& context) const;

  // All the points, if they are at most so many. A continuous axis counts as its two ends, and
  // must not be tied.
  std::optional<Buffer<double>> enumerate(Index most, Context& context) const;

 private:
  void eliminate(Context& context);
  void fit_tilts(Context& context);
  Chord chord_for(Index place, const double* z) const;
  // From the point of this number in the unit cube. `shares` receives where each axis fell in its
  // range. Returns the log of the weight, which is minus infinity at a dead end.
  double make(Index number, double* z, double* shares) const;
  // Depth first, and false if it gave up. It stops after `most` points.
  bool collect(Index place, Buffer<double>& z, Index most, Index& steps, Buffer<double>& found,
               Context& context) const;

  const Domain& domain_;
  // The axes in the order of drawing. The rules of each place involve none that come later.
  Buffer<Index> order_;
  std::vector<std::vector<Rule>> stages_;
  // By place: the step of Kronecker's sequence, and the t of a density exp(-t share).
  Buffer<double> steps_;
  Buffer<double> tilts_;
};

}  // namespace john::detail
