#include "problem/simplex.hpp"

#include "linalg/eigen.hpp"
#include "runtime/work.hpp"

namespace john::detail {

// The projection is max(x - level, 0). Michelot's method finds the level: each sweep solves for it
// as if the entries above the last one were the support, and the support only shrinks.
void project_onto_simplex(Buffer<double>& x, Index size) {
  Buffer<double> above(x.begin(), x.begin() + size);
  double level = 0;
  for (Index count = size, before = 0; count != before && count > 0;) {
    level = (vec(above, count).sum() - 1) / real(count);
    before = std::exchange(count, 0);
    for (Index i = 0; i < before; ++i) {
      const double entry = above[i];
      above[count] = entry;
      count += entry > level ? 1 : 0;
    }
  }
  vec(x, size) = (vec(x, size).array() - level).max(0.0);
}

}  // namespace john::detail
