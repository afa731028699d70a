// Rows that point almost the same way, as neighbours on a fine grid do.
#pragma once

#include "certify/leaders.hpp"
#include "linalg/cholesky.hpp"

namespace john::detail {

// With no more columns than this, faces are small and rank-one steps cheap, twins or not.
constexpr Index kFewColumns = 10;

// Two rows are close if their squared cosine is above `closeness`.
//
// Whether most rows are close to others, judging by a few of them.
bool has_twins(const Panels& rows, double closeness, Context& context);

// The closeness that shows a grid: more than chance gives among so many rows.
double telling_closeness(Index rows, Index cols);

// Up to `wanted` of the listed rows, best first, passing over any that is close to one before it.
// Weight on one row lowers its neighbours' scores too, and taking them all would make the Hessian
// large and almost singular. `m` is the factor of M, and the result ascends.
Buffer<Index> one_per_neighbourhood(const Panels& rows, const Scored& listed, const Cholesky& m,
                                    Index wanted, double closeness, Context& context);

}  // namespace john::detail
