// How the dense methods give up on a polytope.
#pragma once

#include "polytope/system.hpp"

namespace john::detail {

// A suspicion, from arithmetic in doubles, that there is no largest ellipsoid. It never reaches the
// caller: linear programs confirm it with evidence, or else give a better start.
struct Defect : std::exception {
  enum class Kind { empty, flat, unbounded, thin };

  explicit Defect(Kind what, VectorXd where = {}, Buffer<Index> blamed = {})
      : kind(what), vector(std::move(where)), sides(std::move(blamed)) {}

  Kind kind;
  // In the plane's coordinates: the ray, or the point that came closest to being inside.
  VectorXd vector;
  // The sides of the system that keep that point out. Both may be empty.
  Buffer<Index> sides;
};

// No ellipsoid that doubles can store fits inside.
struct TooThin : NoEllipsoid {
  TooThin()
      : NoEllipsoid("the polytope is flat: it is thinner than the rounding of its coordinates") {}
};

}  // namespace john::detail
