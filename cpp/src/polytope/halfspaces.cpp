#include "polytope/halfspaces.hpp"

#include "polytope/defect.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

Buffer<Index> closed_sides(const System& system, const Buffer<char>& is_tight) {
  Buffer<Index> sides;
  for (Index side = 0; side < 2 * system.rows(); ++side) {
    if (is_tight[side / 2] == 0 && std::isfinite(system.bound(side))) sides.push_back(side);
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

Halfspaces restrict_to(const Plane& plane, const System& system, Buffer<char>& is_tight,
                       double tolerance, Context& context) {
  const Buffer<Index> sides = closed_sides(system, is_tight);
  context.require(32 * real(length(sides)) * real(plane.rank() + 8), "the polytope");
  Halfspaces h{RowMatrix(length(sides), plane.rank()), VectorXd(length(sides)), {}};
  RestrictedRow restricted(plane);
  const double zero = cancellation_tolerance(plane.dimension());
  for (Index k = 0; k < length(sides); ++k) {
    const Index row = sides[k] / 2;
    if (k == 0 || sides[k - 1] / 2 != row) context.spend(restricted.read(system, row));
    const double sign = is_upper(sides[k]) ? 1 : -1, bound = system.bound(sides[k]);
    const double room = sign * (bound - restricted.constant()).high;
    if (!restricted.is_constant(zero)) {
      h.a.row(length(h.sides)) = sign * restricted.entries();
      h.b[length(h.sides)] = room;
      h.sides.push_back(sides[k]);
      continue;
    }
    const double allowed = 2 * zero * restricted.magnitude() + tolerance * system.norm(row);
    if (room < -allowed) throw Defect(Defect::Kind::empty);
    if (room <= allowed) is_tight[row] = 1;
  }
  h.a.conservativeResize(length(h.sides), plane.rank());
  h.b.conservativeResize(length(h.sides));
  return h;
}

}  // namespace john::detail
