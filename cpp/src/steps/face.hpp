// A face of the simplex, as the list of the rows that may have weight.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

Buffer<Index> support_of(const Point& point);

// The face's entries of a vector, less `offset`, padded.
Buffer<double> on_face(const Buffer<double>& all, const Buffer<Index>& face, double offset = 0);

// The point's weights, moved by `share` of the way to `target` on the face, and scaled to sum to 1.
Buffer<double> blended(const Point& point, const Buffer<Index>& face, const Buffer<double>& target,
                       double share);

}  // namespace john::detail
