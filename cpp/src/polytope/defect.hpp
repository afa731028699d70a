// How the dense methods give up on a polytope.
#pragma once

#include "polytope/system.hpp"

namespace john::detail {

// A suspicion, from arithmetic in doubles, that there is no largest ellipsoid. It never reaches the
// caller: linear programs confirm it with evidence, or else give a better start.
struct Defect : std::exception {
  enum class Kind { no_interior, unbounded, thin };

  explicit Defect(Kind what, VectorXd near = {}) : kind(what), point(std::move(near)) {}

  Kind kind;
  // The point that came closest to being inside, in the plane's coordinates. It may be empty.
  VectorXd point;
};

// No ellipsoid that doubles can store fits inside.
struct TooThin : NoEllipsoid {
  TooThin()
      : NoEllipsoid("the polytope is flat: it is thinner than the rounding of its coordinates") {}
};

}  // namespace john::detail
