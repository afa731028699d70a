#include "exact/aim.hpp"

#include "linalg/eigen.hpp"
#include "linalg/roots.hpp"

namespace john::detail {

static_assert(static_cast<int>(Kind::trace) == static_cast<int>(kernels::Merit::trace) &&
              static_cast<int>(Kind::subset) == static_cast<int>(kernels::Merit::subset));

// The terms outside a subset may all have been aliased away.
void Aim::pose(Kind kind, Panels target, Panels fixed) {
  if (kind == Kind::subset && target.rows() < cols()) nuisance = complement_of(target);
  criterion = {kind, std::move(target), std::move(fixed)};
}

double Aim::degree() const {
  if (criterion.kind() == Kind::trace) return 1;
  return real(criterion.is_determinant() ? terms : criterion.target().rows());
}

void Aim::place_in(Index block, Panels& rows, Index first, Index count) const {
  for (Index j = 0; j < contrasts.cols(); ++j) {
    for (Index i = first; i < first + count; ++i) rows(i, terms + j) = contrasts(block, j);
  }
}

Panels Aim::placed(Panels rows) const {
  for (Index run = 0; run < length(blocks); ++run) place_in(blocks[run], rows, run, 1);
  return rows;
}

// worth_of wants an M of about the identity.
Worth Aim::worth(const Panels& rows, Context& context) const {
  Panels fixed = criterion.fixed();
  vec(fixed) /= real(runs);
  Worth found = worth_of({criterion.kind(), criterion.target(), std::move(fixed)}, rows,
                         padded_vector(rows.rows(), 1 / real(runs)), 0, 0, context);
  found.value = degree() * (found.value / real(cols()) + std::log(real(runs)));
  found.log_det += real(cols()) * std::log(real(runs));
  vec(found.root) /= std::sqrt(real(runs));
  return found;
}

Panels contrasts_of(const Buffer<double>& sizes, Index runs) {
  Panels roots = Panels::filled(1, length(sizes), 0);
  Buffer<double> scales = padded_vector(length(sizes));
  for (Index b = 0; b < length(sizes); ++b) {
    roots(0, b) = std::sqrt(sizes[b]);
    scales[b] = std::sqrt(real(runs) / sizes[b]);
  }
  Panels contrasts = complement_of(roots).transposed();
  scale_rows(contrasts, scales);
  return contrasts;
}

Panels widened(const Panels& matrix, Index cols, Index rows) {
  if (matrix.size() == 0) return {};
  Panels wide = Panels::filled(rows < 0 ? matrix.rows() : rows, cols, 0);
  for (Index row = 0; row < matrix.rows(); row += kPanel)
    std::copy_n(matrix.data(row), kPanel * matrix.cols(), wide.data(row));
  return wide;
}

Buffer<double> row_of(const Panels& matrix, Index row) {
  Buffer<double> entries(padded(matrix.cols()));
  for (Index j = 0; j < length(entries); ++j) entries[j] = j < matrix.cols() ? matrix(row, j) : 0;
  return entries;
}

}  // namespace john::detail
