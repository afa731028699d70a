// Making thin sides equalities, where that does not shorten the polytope.
#pragma once

#include "polytope/slack_ranges.hpp"

namespace john::detail {

// Fixes the variables of thin sides, if that moves no point by much more than is negligible.
// Returns whether the polytope lost a dimension, so that the ranges must be measured again. With
// `keeps_traces`, variables that share a thin supply stay free.
bool flatten_thin_sides(PolytopeProgram& program, const SlackRanges& ranges, bool keeps_traces);

}  // namespace john::detail
