// Queries at half the price, for a series of points that are close to each other.
#pragma once

#include <optional>

#include "linalg/rough.hpp"
#include "steps/working_set.hpp"

namespace john::detail {

// From one point to the next, M changes by sum (p'_i - p_i) a_i a_i^T, and a score by
// a^T (M'^-1 - M^-1) a. Both changes are computed in single precision. Their errors are in
// proportion to the step, so they shrink with the gap, and a plain query now and then clears them.
class NearbyQueries {
 public:
  NearbyQueries(WorkingSet& working, Run& run) : working_(working), run_(run) {}

  // Like `evaluate`, for a point near the working set's.
  bool evaluate(Point& next);
  // Makes the point that was evaluated last the working set's, and leaves the old one in `next`.
  void accept(Point& next);
  // The point has been moved in another way.
  void forget() { here_.reset(); }
  // Like WorkingSet::keep.
  void keep(const Buffer<Index>& places);

 private:
  struct Matrices {
    Panels information;
    Panels inverse;
  };
  bool follow(Point& next);

  WorkingSet& working_;
  Run& run_;
  std::optional<RoughRows> rows_;
  // Lower triangles, at the working set's point and at the last that was evaluated.
  std::optional<Matrices> here_;
  std::optional<Matrices> next_;
};

// Whether the rows are so many and so long that this saves work, and the work of such a query.
bool suits_nearby_queries(const WorkingSet& working, Run& run);
Work nearby_query_work(const WorkingSet& working, Run& run);

}  // namespace john::detail
