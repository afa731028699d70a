#include "problem/problem.hpp"

#include "linalg/eigen.hpp"
#include "linalg/roots.hpp"

namespace john::detail {
namespace {

Panels mapped_rows(const std::vector<double>& entries, Index cols, const Rows& rows,
                   const Panels& factor, bool exact, Context& context) {
  const MatrixView own(entries.data(), length(entries) / cols, cols, cols, 1);
  const Rows view = rows.beside(own);
  return view.transform(view.all(), factor, exact, context);
}

int exponent_of(double size) { return size > 0 && size < kInfinity ? std::ilogb(size) : 0; }

// Only the span of a subset's rows matters, and rounding would blur that of rows that are almost
// dependent. Mixing unit vectors rounds nothing, so they are made orthonormal before T is applied.
Panels orthonormal_subset(const Target& target, Panels mapped, const Rows& rows,
                          const Panels& factor, double& log_det, Context& context) {
  const Index s = target.count();
  Buffer<double> scales = padded_vector(s);
  for (Index i = 0; i < s; ++i) {
    for (Index j = 0; j < mapped.cols(); ++j)
      scales[i] = std::max(scales[i], std::abs(mapped(i, j)));
    scales[i] = std::ldexp(1.0, -exponent_of(scales[i]));
  }
  scale_rows(mapped, scales);
  const Panels mixing = orthonormaliser_of(mapped);
  Panels units = Panels::from_row_major(target.high.data(), s, target.cols);
  scale_rows(units, scales);
  for (Index i = 0; i < s; ++i) log_det += std::log(std::abs(mixing(i, i) * scales[i]));
  return mapped_rows(products(mixing, units.transposed(), context).row_major(), target.cols, rows,
                     factor, true, context);
}

}  // namespace

Posed Problem::in(const Rows& rows, const Panels& factor, double tolerance,
                  Context& context) const {
  Prior::Mapped fixed = prior.in(rows, factor, tolerance, context);
  Posed posed{{}, fixed.error};
  Panels mapped;
  if (kind != Kind::determinant) {
    mapped = mapped_rows(target.high, target.cols, rows, factor, true, context);
  }
  if (!target.low.empty()) {
    vec(mapped) += vec(mapped_rows(target.low, target.cols, rows, factor, false, context));
  }
  if (kind == Kind::subset) {
    mapped = orthonormal_subset(target, mapped, rows, factor, posed.log_det_mixing, context);
  } else if (kind == Kind::trace) {
    posed.exponent = exponent_of(vec(mapped).cwiseAbs().maxCoeff());
    vec(mapped) *= std::ldexp(1.0, -posed.exponent);
    const int rest = exponent_of(vec(mapped).norm());
    vec(mapped) *= std::ldexp(1.0, -rest);
    posed.exponent += rest;
  }
  posed.criterion = Criterion(kind, std::move(mapped), std::move(fixed.lower));
  return posed;
}

const Problem& plain_problem() {
  static const Problem& plain = *new Problem;
  return plain;
}

}  // namespace john::detail
