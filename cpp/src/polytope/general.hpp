// The largest ellipsoid inside any polytope.
#pragma once

#include "polytope/system.hpp"

namespace john::detail {

struct Inscribed {
  // Without sides, unless they were asked for.
  Rounding rounding;
  // The row that Fit::violation is about, as a message calls it.
  std::string violated;
  // Whether the polytope's dimension has its evidence.
  bool is_proved = true;
};

// If it `rounds`, the polytope may be flat.
Inscribed inscribe(const Constraints& constraints, const PolytopeOptions& options, bool rounds);

}  // namespace john::detail
