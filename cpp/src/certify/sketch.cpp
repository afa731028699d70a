#include "certify/sketch.hpp"

#include "runtime/work.hpp"

namespace john::detail {

Panels draw_sketch(Index k, Index cols, std::mt19937_64& generator) {
  if (k >= cols) return Panels::identity(cols);
  Panels sketch = Panels::filled(cols, cols, 0);
  std::normal_distribution<double> normal(0, 1 / std::sqrt(real(k)));
  for (Index freedom = 1; freedom <= k; ++freedom) {
    const Index i = cols - k + freedom - 1;
    for (Index j = 0; j < i; ++j) sketch(i, j) = normal(generator);
    sketch(i, i) =
        std::sqrt(std::chi_squared_distribution<double>(real(freedom))(generator) / real(k));
  }
  return sketch;
}

Panels sketch_of(const Panels& sketch, const Panels& factor) {
  const Index d = factor.rows();
  const Panels columns = factor.transposed();
  Panels product(d, d);
  kernels::active().multiply(columns.data(), d, d, sketch.data(), nullptr, product.data());
  return product.transposed();
}

}  // namespace john::detail
