// A first point of a polytope, or the proof that it has none.
#pragma once

#include "polytope/program.hpp"

namespace john::detail {

// A solver's figures have some eleven digits. So a large bound may move by that share of its size,
// up to this many times the allowance.
constexpr double kMostAllowances = 100;

// Moves the program to a point of the polytope. Bounds that conflict by no more than rounding and
// the distance `allowance` are moved as little as possible, and their variables fixed there. Throws
// InputError if the polytope is empty beyond that, and names the rows that show it.
void make_feasible(PolytopeProgram& program, double allowance);

}  // namespace john::detail
