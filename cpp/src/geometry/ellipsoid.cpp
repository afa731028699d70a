#include <string>

#include "geometry/shape.hpp"
#include "input/rows.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/gram.hpp"
#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john {

using namespace detail;

Panels detail::factor_of(const Ellipsoid& e) {
  return Panels::from_row_major(e.factor.data(), e.rank, e.rank);
}

void detail::require_width(const MatrixView& points, Index cols) {
  if (points.cols() == cols) return;
  throw InputError("the points have " + std::to_string(points.cols()) + " coordinates, not " +
                   std::to_string(cols));
}

namespace {

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

}  // namespace

void Ellipsoid::validate() const {
  const Index d = dimension();
  bool sound = d > 0 && rank >= 0 && rank <= d && length(order) == d &&
               length(factor) == rank * rank && length(combination) == (d - rank) * rank &&
               length(thickness) == d - rank && all_finite(center) && all_finite(factor) &&
               all_finite(combination) && all_finite(thickness);
  Buffer<char> seen(d, 0);
  for (Index i = 0; sound && i < d; ++i) {
    sound = order[i] >= 0 && order[i] < d && std::exchange(seen[order[i]], 1) == 0 &&
            (i >= rank || factor[i * rank + i] != 0);
    for (Index j = i + 1; sound && j < rank; ++j) sound = factor[i * rank + j] == 0;
  }
  if (!sound) throw InputError("the ellipsoid's fields are not consistent, or not finite");
}

Ellipsoid Ellipsoid::from_matrix(const std::vector<double>& center, const MatrixView& q) {
  constexpr double kAsymmetry = 1e-6;  // An inverse that was computed is symmetric only so far.
  const Index d = length(center);
  if (!all_finite(center)) throw InputError("the center must be finite");
  if (q.rows() != d || q.cols() != d) {
    throw InputError("the matrix must have one row and one column per coordinate of the center");
  }
  const Resources resources;
  Context context(resources);
  Rows(q).require_finite(0, d, context);
  // Q = F^T F with a lower-triangular F is a Cholesky factorisation in reverse order.
  Panels reversed = Panels::filled(d, d, 0);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) {
      const double scale = std::sqrt(std::abs(q(i, i))) * std::sqrt(std::abs(q(j, j)));
      if (std::abs(q(i, j) - q(j, i)) > kAsymmetry * scale) {
        throw InputError("the matrix is not symmetric at row " + std::to_string(i) + ", column " +
                         std::to_string(j));
      }
      reversed(d - 1 - j, d - 1 - i) = q(i, j) / 2 + q(j, i) / 2;
    }
  }
  Cholesky l;
  if (!l.factor(std::move(reversed), context))
    throw InputError("the matrix is not positive definite");
  Ellipsoid e{center, std::vector<Index>(d), d, std::vector<double>(d * d), {}, {}};
  for (Index i = 0; i < d; ++i) {
    e.order[i] = i;
    for (Index j = 0; j <= i; ++j) e.factor[i * d + j] = l.lower(d - 1 - j, d - 1 - i);
  }
  return e;
}

std::vector<double> Ellipsoid::matrix() const {
  validate();
  const Index d = dimension();
  std::vector<double> q(d * d), row(d);
  const PrincipalAxes flat = rank < d ? principal_axes() : PrincipalAxes();
  for (Index k = 0; k < rank; ++k) {
    for (Index i = 0; i < d; ++i) {
      if (rank < d) {
        row[i] = flat.axes[i * d + k] / flat.radii[k];
      } else {
        row[order[i]] = factor[k * d + i];
      }
    }
    for (Index i = 0; i < d; ++i) {
      for (Index j = 0; j < d; ++j) q[i * d + j] += row[i] * row[j];
    }
  }
  return q;
}

PrincipalAxes Ellipsoid::principal_axes(const Resources& resources) const {
  validate();
  Context context(resources);
  PrincipalAxes found{std::vector<double>(dimension()),
                      std::vector<double>(dimension() * dimension())};
  find_axes(*this, found.radii.data(), found.axes.data(), context);
  return found;
}

std::vector<double> Ellipsoid::radii(const Resources& resources) const {
  validate();
  Context context(resources);
  std::vector<double> found(dimension());
  find_radii(*this, found.data(), context);
  return found;
}

double Ellipsoid::log_volume() const {
  validate();
  if (rank < dimension()) return -kInfinity;
  // The unit ball's volume is 1 in no dimensions and 2 in one, and grows by 2 pi / k from k - 2 to
  // k.
  constexpr double kTwoPi = 6.283185307179586;
  double sum = rank % 2 == 1 ? std::log(2.0) : 0;
  for (Index k = rank; k > 1; k -= 2) sum += std::log(kTwoPi / real(k));
  for (Index i = 0; i < rank; ++i) sum -= std::log(std::abs(factor[i * rank + i]));
  return sum;
}

double Ellipsoid::volume() const { return std::exp(log_volume()); }

std::vector<double> Ellipsoid::distance(const MatrixView& points,
                                        const Resources& resources) const {
  Context context(resources);
  std::vector<double> distances(points.rows());
  write_distances(*this, points, distances.data(), context);
  return distances;
}

std::vector<bool> Ellipsoid::contains(const MatrixView& points, const Resources& resources) const {
  Context context(resources);
  Buffer<char> inside(points.rows());
  write_containment(*this, points, inside.data(), context);
  return {inside.begin(), inside.end()};
}

std::vector<double> Ellipsoid::to_ball(const MatrixView& points, const Resources& resources) const {
  Context context(resources);
  validate();
  std::vector<double> out(points.rows() * rank);
  write_in_ball(*this, points, out.data(), context);
  return out;
}

std::vector<double> Ellipsoid::from_ball(const MatrixView& points,
                                         const Resources& resources) const {
  validate();
  require_width(points, rank);
  Context context(resources);
  const Index d = dimension(), n = points.rows();
  Panels free(n, 0);
  if (n > 0 && rank > 0) {
    const Rows rows(points);
    rows.require_finite(0, n, context);
    Cholesky triangle;
    triangle.adopt(factor_of(*this));
    free = triangle.divide(rows.gather(rows.all(), context), context);
  }
  const Panels others =
      n > 0 && rank > 0 && rank < d
          ? products(free, Panels::from_row_major(combination.data(), d - rank, rank), context)
          : Panels::filled(n, d - rank, 0);
  std::vector<double> out(n * d);
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k < d; ++k) {
      out[i * d + order[k]] = center[order[k]] + (k < rank ? free(i, k) : others(i, k - rank));
    }
  }
  return out;
}

Ellipsoid Ellipsoid::scaled(double times) const {
  if (!(times > 0 && times < kInfinity)) throw InputError("the scale must be positive and finite");
  Ellipsoid larger = *this;
  for (double& entry : larger.factor) entry /= times;
  for (double& entry : larger.thickness) entry *= std::max(times, 1.0);
  larger.validate();
  return larger;
}

}  // namespace john
