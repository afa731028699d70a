// Where points lie with respect to an ellipsoid.
#include "geometry/shape.hpp"
#include "input/rows.hpp"
#include "linalg/eigen.hpp"
#include "problem/sparse_weights.hpp"
#include "runtime/work.hpp"

namespace john::detail {

Departure departure(const Ellipsoid& e, const double* point, Index stride, Index k) {
  const Index own = e.order[e.rank + k];
  double size = point[own * stride] - e.center[own];
  double magnitude = std::abs(point[own * stride]) + std::abs(e.center[own]);
  for (Index j = 0; j < e.rank; ++j) {
    const double x = point[e.order[j] * stride], c = e.center[e.order[j]];
    size -= e.combination[k * e.rank + j] * (x - c);
    magnitude += std::abs(e.combination[k * e.rank + j]) * (std::abs(x) + std::abs(c));
  }
  return {std::abs(size), magnitude};
}

namespace {

// The points about an ellipsoid's centre, block by block. One that is not finite is an error.
class Surveyor {
 public:
  Surveyor(const Ellipsoid& e, const MatrixView& points, Context& context)
      : e_(e),
        points_(points),
        context_(context),
        free_(e.order.begin(), e.order.begin() + e.rank),
        all_(Rows(points).shifted(e.center.data())),
        rows_(free_ == first_rows(e.dimension()) ? all_ : all_.restricted(free_)),
        factor_(factor_of(e)) {}

  const Rows& rows() const { return rows_; }
  const Panels& factor() const { return factor_; }

  // Calls task(range) on pieces that stay in the nearest cache.
  template <class Task>
  void for_pieces(const Task& task) const {
    context_.for_blocks(all_.count(), pass_work(e_.dimension()), [&](Index first, Index count) {
      for (Index row = first; row < first + count; row += kPiece) {
        task(RowRange{nullptr, row, std::min(kPiece, first + count - row)});
      }
    });
  }

  void require_finite(RowRange range) const {
    all_.require_finite(range.first, range.first + range.count, context_);
  }

  // Padded, for a piece.
  void distances(RowRange range, double* out) const {
    auto found = Eigen::ArrayXd::Map(out, range.count);
    if (e_.rank > 0) {
      rows_.score_block(range, factor_, out, context_);
    } else {
      found = 0;
    }
    if (e_.rank < e_.dimension() || !(found.sum() < kInfinity)) {
      require_finite(range);
      found = found.isNaN().select(kInfinity, found);
    }
    kernels::active().square_roots(out, range.count);
    for (Index i = 0; e_.rank < e_.dimension() && i < range.count; ++i) {
      if (is_off_plane(range.first + i, out[i])) out[i] = kInfinity;
    }
  }

  static constexpr Index kPiece = 4 * kBlockRows;

 private:
  bool is_off_plane(Index row, double distance) const {
    // From computing a departure, and from storing the point.
    const double rounding = real(e_.rank + 4) * kRoundoff + (points_.single() ? kFloatRoundoff : 0);
    Buffer<double> point(e_.dimension(), 0.0);
    points_.for_stored(row, [&](Index col, double entry) { point[col] = entry; });
    for (Index k = 0; k < e_.dimension() - e_.rank; ++k) {
      const Departure off = departure(e_, point.data(), 1, k);
      const double allowed = e_.thickness[k] * std::max(1.0, distance) + rounding * off.magnitude;
      if (!(off.size <= allowed)) return true;
    }
    return false;
  }

  const Ellipsoid& e_;
  const MatrixView& points_;
  Context& context_;
  Buffer<Index> free_;
  Rows all_;
  Rows rows_;
  Panels factor_;
};

bool has_points(const Ellipsoid& e, const MatrixView& points) {
  e.validate();
  require_width(points, e.dimension());
  return points.rows() > 0;
}

}  // namespace

void write_distances(const Ellipsoid& e, const MatrixView& points, double* out, Context& context) {
  if (!has_points(e, points)) return;
  const Surveyor surveyor(e, points, context);
  surveyor.for_pieces([&](RowRange range) {
    if (range.count % kPanel == 0) return surveyor.distances(range, out + range.first);
    alignas(64) double found[Surveyor::kPiece];
    surveyor.distances(range, found);
    std::copy_n(found, range.count, out + range.first);
  });
}

void write_containment(const Ellipsoid& e, const MatrixView& points, char* out, Context& context) {
  if (!has_points(e, points)) return;
  const Surveyor surveyor(e, points, context);
  surveyor.for_pieces([&](RowRange range) {
    alignas(64) double found[Surveyor::kPiece];
    surveyor.distances(range, found);
    std::transform(found, found + range.count, out + range.first, [](double x) { return x <= 1; });
  });
}

void write_in_ball(const Ellipsoid& e, const MatrixView& points, double* out, Context& context) {
  if (!has_points(e, points)) return;
  const Surveyor surveyor(e, points, context);
  surveyor.for_pieces([&](RowRange range) {
    if (e.rank == 0) return surveyor.require_finite(range);
    const Panels ball = surveyor.rows().transform_block(range, surveyor.factor(), false, context);
    if (e.rank < e.dimension() || !vec(ball).allFinite()) surveyor.require_finite(range);
    ball.copy_row_major(out + range.first * e.rank);
  });
}

}  // namespace john::detail
