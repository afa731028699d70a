#include <optional>

#include "geometry/shape.hpp"
#include "linalg/eigen.hpp"
#include "linalg/pivoted_qr.hpp"
#include "problem/sparse_weights.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

template <class Vector>
double safe_norm(const Vector& x) {
  const double plain = x.norm();
  constexpr double kSquaresFit = 1e140;
  return plain > 1 / kSquaresFit && plain < kSquaresFit ? plain : x.stableNorm();
}

// S with ellipsoid = center + S ball, in the first `rank` columns.
void fill_shape(const Ellipsoid& e, Dense& shape, Context& context) {
  const Index d = e.dimension(), rank = e.rank;
  Buffer<double> y(rank);
  for (Index k = 0; k < rank; ++k) {  // y = F^-1 e_k
    for (Index i = 0; i < rank; ++i) {
      double rest = i == k ? 1 : 0;
      for (Index j = k; j < i; ++j) rest -= e.factor[i * rank + j] * y[j];
      y[i] = rest / e.factor[i * rank + i];
      (*shape)(e.order[i], k) = y[i];
    }
    for (Index i = rank; i < d; ++i) {
      const double* row = &e.combination[(i - rank) * rank];
      (*shape)(e.order[i], k) = Eigen::VectorXd::Map(row, rank).dot(vec(y));
    }
    context.spend(real(d * rank));
  }
}

// One-sided Jacobi: rotates pairs of columns until all are orthogonal. Each rotation stays within
// rows, so scaling the rows costs no accuracy; Eigen's SVDs lose radii below 1e-16 of the largest.
// Leaves unit columns, and their lengths in `norms`.
void orthogonalise(Dense& shape, Buffer<double>& norms, Context& context) {
  constexpr int kMostSweeps = 100;  // A guard: convergence is quadratic.
  auto s = *shape;
  const Index rank = length(norms);
  const double orthogonal = 4 * kRoundoff * std::sqrt(real(s.rows()));
  const auto normalise_column = [&](Index k) {
    const double norm = safe_norm(s.col(k));
    s.col(k) *= 1 / norm;
    return norm;
  };
  for (Index k = 0; k < rank; ++k) norms[k] = normalise_column(k);
  bool rotated = true;
  for (int sweep = 0; sweep < kMostSweeps && rotated; ++sweep) {
    rotated = false;
    for (Index p = 0; p < rank; ++p) {
      for (Index q = p + 1; q < rank; ++q) {
        const double cosine = s.col(p).dot(s.col(q));
        if (std::abs(cosine) <= orthogonal) continue;
        rotated = true;
        // With ratio <= 1 and the rotation's tangent t = ratio * lean, nothing leaves double's
        // range.
        const Index big = norms[p] >= norms[q] ? p : q, small = p + q - big;
        const double ratio = norms[small] / norms[big], half = (1 - ratio * ratio) / 2;
        const double lean =
            cosine / (half + std::sqrt(half * half + ratio * ratio * cosine * cosine));
        const double c = 1 / std::sqrt(1 + ratio * ratio * lean * lean);
        for (Index i = 0; i < s.rows(); ++i) {
          const double x = s(i, big), y = s(i, small);
          s(i, big) = x + ratio * ratio * lean * y;
          s(i, small) = y - lean * x;
        }
        norms[big] *= c * normalise_column(big);
        norms[small] *= c * normalise_column(small);
      }
      context.spend(4 * real(rank * s.rows()));
    }
  }
}

// Extends `rank` orthonormal columns to a basis, each time by the least covered coordinate.
void complete(Dense& shape, Index rank, Context& context) {
  auto s = *shape;
  Buffer<double> covered(s.rows());
  vec(covered) = s.leftCols(rank).rowwise().squaredNorm();
  for (Index k = rank; k < s.cols(); ++k) {
    Index least = 0;
    vec(covered).minCoeff(&least);
    s.col(k).setUnit(least);
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (Index j = 0; j < k; ++j) s.col(k) -= s.col(j).dot(s.col(k)) * s.col(j);
    }
    s.col(k).normalize();
    vec(covered) += s.col(k).cwiseAbs2();
    context.spend(2 * real(k * s.rows()));
  }
}

// Whether orthonormal columns are left-handed, by the signs of Gaussian elimination's pivots.
// It overwrites them.
bool is_reflection(Dense& axes, Context& context) {
  auto a = *axes;
  bool reflects = false;
  for (Index k = 0; k < a.cols(); ++k) {
    const Index rest = a.cols() - k;
    Index pivot = 0;
    a.row(k).tail(rest).cwiseAbs().maxCoeff(&pivot);
    a.col(k).swap(a.col(k + pivot));
    reflects ^= (pivot != 0) != (a(k, k) < 0);
    for (Index j = k + 1; j < a.cols(); ++j) {
      a.col(j).tail(rest) -= (a(k, j) / a(k, k)) * a.col(k).tail(rest);
    }
    context.spend(real(rest * rest));
  }
  return reflects;
}

// R^T from a pivoted QR of the shape, whose rows are sorted by size first. It has the same singular
// values, and Jacobi needs only a few sweeps on it (Drmac and Veselic, "New Fast and Accurate
// Jacobi SVD Algorithm"). Nothing if the squares of the entries could leave double's range.
std::optional<Dense> compressed(Dense& shape, Context& context) {
  constexpr double kModerate = 1e60;
  const auto s = *shape;
  const Eigen::VectorXd sizes = s.cwiseAbs().rowwise().maxCoeff();
  Buffer<Index> order;
  for (Index i = 0; i < s.rows(); ++i) {
    if (sizes[i] > kModerate || (sizes[i] > 0 && sizes[i] < 1 / kModerate)) return std::nullopt;
    if (sizes[i] > 0) order.push_back(i);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Index i, Index j) { return sizes[i] > sizes[j]; });
  Dense sorted(length(order), s.cols()), result(s.cols(), s.cols());
  for (Index j = 0; j < s.cols(); ++j) {
    for (Index i = 0; i < length(order); ++i) (*sorted)(i, j) = s(order[i], j);
  }
  if (pivoted_qr(sorted, 0, context).rank < s.cols()) return std::nullopt;
  for (Index j = 0; j < s.cols(); ++j) {
    for (Index i = 0; i < s.cols(); ++i) (*result)(i, j) = i >= j ? (*sorted)(j, i) : 0;
  }
  return result;
}

bool rounds_inward(const Ellipsoid& e) { return e.is_inscribed && e.rank == e.dimension(); }

// Rounding a long axis moves its end by far more than a short radius may be wrong. So this measures
// G = F axes diag(radii), in twice the precision. With D the sums of the rows of |G^T G|, the norm
// of G D^(-1/2) is at most 1, by Gershgorin's theorem.
void round_inward(const Ellipsoid& e, double* radii, const double* axes, Context& context) {
  const Index d = e.dimension();
  Dense g(d, d);
  Buffer<double> high(d), low(d);
  for (Index i = 0; i < d; ++i) {
    vec(high) = vec(low).setZero();
    for (Index j = 0; j <= i; ++j) {
      const double* row = &axes[e.order[j] * d];
      for (Index k = 0; k < d; ++k) add_product(e.factor[i * d + j], row[k], high[k], low[k]);
    }
    for (Index k = 0; k < d; ++k) (*g)(i, k) = (high[k] + low[k]) * radii[k];
    context.spend(10 * real(i * d));
  }
  for (Index k = 0; k < d; ++k) {
    double sum = 4 * real(d + 2) * kRoundoff;
    for (Index j = 0; j < d; ++j) sum += std::abs((*g).col(j).dot((*g).col(k)));
    radii[k] /= std::sqrt(std::max(sum, 1.0));
    if (k > 0) radii[k] = std::min(radii[k], radii[k - 1]);
    context.spend(real(d * d));
  }
}

}  // namespace

void find_radii(const Ellipsoid& ellipsoid, double* radii, Context& context) {
  constexpr Index kLarge = 64;
  const Index d = ellipsoid.dimension(), rank = ellipsoid.rank;
  if (rounds_inward(ellipsoid))
    return find_axes(ellipsoid, radii, Buffer<double>(d * d).data(), context);
  Dense shape(d, rank);
  Buffer<double> norms(rank);
  fill_shape(ellipsoid, shape, context);
  std::optional<Dense> small = rank >= kLarge ? compressed(shape, context) : std::nullopt;
  orthogonalise(small ? *small : shape, norms, context);
  std::sort(norms.begin(), norms.end(), std::greater<>());
  std::fill(std::copy(norms.begin(), norms.end(), radii), radii + d, 0.0);
}

void find_axes(const Ellipsoid& ellipsoid, double* radii, double* axes, Context& context) {
  const Index d = ellipsoid.dimension(), rank = ellipsoid.rank;
  Dense shape(d, d);
  Buffer<double> norms(rank);
  fill_shape(ellipsoid, shape, context);
  orthogonalise(shape, norms, context);
  if (rank < d) complete(shape, rank, context);

  Buffer<Index> order = first_rows(d);
  std::sort(order.begin(), order.begin() + rank, [&](Index p, Index q) {
    return norms[p] > norms[q] || (norms[p] == norms[q] && p < q);
  });
  for (Index k = 0; k < d; ++k) {
    radii[k] = k < rank ? norms[order[k]] : 0;
    const auto axis = (*shape).col(order[k]);
    const double sign =
        axis.maxCoeff() >= -axis.minCoeff() ? 1 : -1;  // The largest entry is positive.
    for (Index i = 0; i < d; ++i) axes[i * d + k] = sign * axis[i];
  }
  if (rounds_inward(ellipsoid)) round_inward(ellipsoid, radii, axes, context);
  std::copy_n(axes, d * d, (*shape).data());
  if (!is_reflection(shape, context)) return;
  for (Index i = 0; i < d; ++i) axes[i * d + d - 1] *= -1;
}

}  // namespace john::detail
