#include "polytope/refusals.hpp"

#include "polytope/feasibility.hpp"
#include "polytope/slack_ranges.hpp"

namespace john::detail {

void refuse_implied_equalities(const System& system, const Buffer<char>& is_tight,
                               Context& context) {
  const Buffer<char> stated = system.equalities();
  if (is_tight == stated) return;
  const Plane plane = plane_through(system, stated, PrecisePoint(system.cols(), 0), {}, context);
  RestrictedRow restricted(plane);
  Buffer<Index> rows;
  for (Index row = 0; row < system.rows(); ++row) {
    if (is_tight[row] == stated[row]) continue;
    context.spend(restricted.read(system, row));
    if (!restricted.is_constant(kEvidenceTolerance)) rows.push_back(row);
  }
  if (rows.empty()) return;
  throw_polytope("flat: no room is left by " + system.names(rows) +
                 (plane.rank() < plane.dimension() ? ", given the equalities" : "") +
                 "; give an equality as lower = upper");
}

void refuse_by_blamed_sides(const System& system, const Defect& defect, const VectorXd& start,
                            double allowance, Run& run) {
  const Constraints few = system.with_only(defect.sides);
  const System part(few, run.context);
  PolytopeProgram program(part, start, run);
  make_feasible(program, allowance);
  if (defect.kind != Defect::Kind::flat) return;
  SlackRanges ranges(program, 0);
  try {
    ranges.measure();
  } catch (const NoEllipsoid&) {
    return;  // A ray of these sides says nothing of the whole.
  }
  if (ranges.is_proved()) refuse_implied_equalities(part, program.fixed_rows(), run.context);
}

}  // namespace john::detail
