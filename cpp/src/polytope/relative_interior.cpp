#include "polytope/relative_interior.hpp"

#include "polytope/feasibility.hpp"
#include "polytope/flatten.hpp"

namespace john::detail {
namespace {

PolytopeProgram& at_a_point(PolytopeProgram& program, double allowance) {
  make_feasible(program, allowance);
  program.require_no_line();
  return program;
}

}  // namespace

RelativeInterior::RelativeInterior(const System& system, double flat, double allowance,
                                   const VectorXd& start, Run& run)
    : program_(system, start, run),
      ranges_(at_a_point(program_, allowance), flat),
      flattens_(flat > 0) {
  settle();
}

void RelativeInterior::settle() {
  do ranges_.measure();
  while (flattens_ && flatten_thin_sides(program_, ranges_, keeps_traces_));
}

bool RelativeInterior::flatten_thinnest() {
  constexpr double kAlike = 4;
  if (std::exchange(keeps_traces_, false)) {
    settle();
    return true;
  }
  Simplex& simplex = program_.simplex();
  const Buffer<DoubleDouble> inside = ranges_.inside();
  const PrecisePoint x = program_.point(inside);
  Buffer<double> shares(program_.variables(), kInfinity);
  for (Index k = 0; k < length(shares); ++k) {
    if (!simplex.is_fixed(k))
      shares[k] = ranges_.room(k) * program_.unit(k) / program_.system().magnitude(k, x);
  }
  const double least = *std::min_element(shares.begin(), shares.end());
  if (!(least < kInfinity)) return false;
  simplex.move_to(inside);
  for (Index k = 0; k < length(shares); ++k) {
    if (shares[k] <= kAlike * least) simplex.fix(k);
  }
  is_proved_ = false;
  settle();
  return true;
}

// A coordinate's own bounds tell its range, unless rows of A confine it. Then the axes of a basis
// that leaves out the narrowest variables do.
Buffer<double> RelativeInterior::coordinate_ranges() {
  const Index first = program_.system().matrix_rows();
  Buffer<double> room(program_.variables());
  for (Index k = 0; k < length(room); ++k)
    room[k] = program_.simplex().is_fixed(k) ? 0 : ranges_.room(k);
  const Index tight = std::count(room.begin(), room.begin() + first, 0.0);
  Buffer<double> spans = room;
  if (tight > 0 && tight < first) {
    Tableau& tableau = program_.simplex().tableau();
    tableau.choose_basis(room);
    for (Index k = 0; k < length(room); ++k) spans[k] = tableau.is_basic(k) ? 0 : room[k];
    for (Index k = 0; k < length(room); ++k) {
      if (tableau.is_basic(k) || room[k] == 0) continue;
      for (const Rate& rate : tableau.column(k))
        spans[rate.variable] += room[k] * rate.value.size();
    }
  }
  Buffer<double> found;
  for (Index k = first; k < length(room); ++k)
    found.push_back((spans[k] > 0 ? std::min(spans[k], room[k]) : room[k]) * program_.unit(k));
  return found;
}

Plane RelativeInterior::plane() {
  const System& system = program_.system();
  const Buffer<char> is_tight = tight_rows();
  Plane found = plane_through(system, is_tight, program_.point(ranges_.inside()),
                              coordinate_ranges(), program_.context());
  is_proved_ = is_proved_ && keeps_tight_rows(system, is_tight, found, program_.context());
  return found;
}

}  // namespace john::detail
