// The largest ellipsoid inside any polytope.
#pragma once

#include "polytope/stages.hpp"

namespace john::detail {

struct Inscribed {
  // Without sides, unless they were asked for.
  Rounding rounding;
  // The distance from the centre to the nearest side.
  double clearance = kInfinity;
};

Inscribed inscribe(const Constraints& constraints, const PolytopeOptions& options, bool rounds);

}  // namespace john::detail
