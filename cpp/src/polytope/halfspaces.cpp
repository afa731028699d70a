#include "polytope/halfspaces.hpp"

#include "runtime/numeric.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

constexpr double kOpen = 1e300;  // The largest doubles stand in for infinity in many programs.

// One row of the system within the plane, as constant + entries . x[free].
class Restricted {
 public:
  explicit Restricted(const Plane& plane)
      : plane_(plane), place_(plane.dimension()), entries_(plane.rank()), sizes_(plane.rank()) {
    for (Index k = 0; k < plane.dimension(); ++k) place_[plane.order[k]] = k;
  }

  // Returns the work.
  Work read(const System& system, Index row) {
    const Index rank = plane_.rank();
    Index added = 1;
    entries_ = sizes_ = 0;
    high_ = low_ = size_ = 0;
    system.for_entries(row, [&](Index col, double entry) {
      const Index at = place_[col];
      if (at < rank) {
        entries_[at] += entry;
        sizes_[at] += std::abs(entry);
        return;
      }
      const auto part = entry * plane_.combination.row(at - rank).transpose().array();
      entries_ += part;
      sizes_ += part.abs();
      add_product(entry, plane_.offset[at - rank], high_, low_);
      size_ += std::abs(entry * plane_.offset[at - rank]);
      ++added;
    });
    return 3 * real(added * rank);
  }

  const Eigen::ArrayXd& entries() const { return entries_; }
  bool is_constant() const {
    return (entries_.abs() <= cancellation_tolerance(plane_.dimension()) * sizes_).all();
  }
  double room_below(double bound) const { return (bound - high_) - low_; }
  double rounding(double bound) const {
    return size_ > 0 ? cancellation_tolerance(plane_.dimension()) * (size_ + std::abs(bound)) : 0;
  }

 private:
  const Plane& plane_;
  Buffer<Index> place_;
  Eigen::ArrayXd entries_;
  Eigen::ArrayXd sizes_;
  // The constant, and the size of its terms.
  double high_ = 0;
  double low_ = 0;
  double size_ = 0;
};

Buffer<Index> closed_sides(const System& system) {
  Buffer<Index> sides;
  for (Index row = 0; row < system.rows(); ++row) {
    if (system.lower(row) == system.upper(row)) continue;
    if (system.upper(row) < kOpen) sides.push_back(2 * row);
    if (system.lower(row) > -kOpen) sides.push_back(2 * row + 1);
  }
  return sides;
}

}  // namespace

VectorXd Halfspaces::noise(const VectorXd& x) const {
  return 4 * kRoundoff * (b.cwiseAbs() + a.cwiseAbs().lazyProduct(x.cwiseAbs()));
}

bool Halfspaces::holds(const VectorXd& x, Context& context) const {
  const VectorXd room = slacks(x, context);
  return (room.array() > 0).all() && (room.array() > 4 * noise(x).array()).all();
}

Halfspaces Halfspaces::select(const Buffer<Index>& places) const {
  Halfspaces some{RowMatrix(length(places), a.cols()), VectorXd(length(places)), places};
  for (Index k = 0; k < length(places); ++k) {
    some.a.row(k) = a.row(places[k]);
    some.b[k] = b[places[k]];
    some.sides[k] = sides[places[k]];
  }
  return some;
}

Halfspaces restrict_to(const Plane& plane, const System& system, double tolerance,
                       Context& context) {
  const Buffer<Index> sides = closed_sides(system);
  context.require(32 * real(length(sides)) * real(plane.rank() + 8), "the polytope");
  Halfspaces h{RowMatrix(length(sides), plane.rank()), VectorXd(length(sides)), {}};
  Restricted restricted(plane);
  for (Index k = 0; k < length(sides); ++k) {
    const Index row = sides[k] / 2;
    if (k == 0 || sides[k - 1] / 2 != row) context.spend(restricted.read(system, row));
    const bool is_upper = sides[k] % 2 == 0;
    const double sign = is_upper ? 1 : -1;
    const double bound = system.scaled(row, is_upper ? system.upper(row) : system.lower(row));
    const double room = sign * restricted.room_below(bound);
    if (!restricted.is_constant()) {
      h.a.row(length(h.sides)) = sign * restricted.entries();
      h.b[length(h.sides)] = room;
      h.sides.push_back(sides[k]);
    } else if (room < -(restricted.rounding(bound) + tolerance)) {
      throw Defect(Defect::Kind::empty, {sides[k]});
    }
  }
  h.a.conservativeResize(length(h.sides), plane.rank());
  h.b.conservativeResize(length(h.sides));
  return h;
}

}  // namespace john::detail
