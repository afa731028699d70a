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

  // About so many, and always the same. Throws InputError if there are none. Kronecker's sequence
  // gives better means than random numbers, but in a short one some axes can move in step.
  enum class Spread { random, kronecker };
  WeightedPoints draw(Index count, Spread spread, Context& context) const;

  // All the points, if they are at most so many. A continuous axis counts as its two ends, and
  // must not be tied.
  std::optional<Buffer<double>> enumerate(Index most, Context& context) const;

 private:
  void eliminate(Context& context);
  void fit_tilts(Context& context);
  Chord chord_for(Index place, const double* z) const;
  // From a point of the unit cube in `shares`, which receives where each axis fell in its
  // range. Returns the log of the weight, which is minus infinity at a dead end.
  double make(double* z, double* shares) const;
  // Depth first, and false if it gave up. It stops after `most` points.
  bool collect(Index place, Buffer<double>& z, Index most, Index& steps, Buffer<double>& found,
               Context& context) const;

  const Domain& domain_;
  // The axes in the order of drawing. The rules of each place involve none that come later.
  Buffer<Index> order_;
  std::vector<std::vector<Rule>> stages_;
  // By place, the t of a density exp(-t share).
  Buffer<double> tilts_;
};

}  // namespace john::detail
