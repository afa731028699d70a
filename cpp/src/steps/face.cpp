#include "steps/face.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {

Buffer<Index> support_of(const Point& point) {
  Buffer<Index> support;
  for (Index i = 0; i < length(point.weights); ++i) {
    if (point.weights[i] > 0) support.push_back(i);
  }
  return support;
}

Buffer<double> on_face(const Buffer<double>& all, const Buffer<Index>& face, double offset) {
  Buffer<double> some = padded_vector(length(face));
  for (Index j = 0; j < length(face); ++j) some[j] = all[face[j]] - offset;
  return some;
}

Buffer<double> blended(const Point& point, const Buffer<Index>& face, const Buffer<double>& target,
                       double share) {
  Buffer<double> weights = point.weights;
  for (Index j = 0; j < length(face); ++j) {
    weights[face[j]] = (1 - share) * weights[face[j]] + share * target[j];
  }
  vec(weights) /= vec(weights).sum();
  return weights;
}

}  // namespace john::detail
