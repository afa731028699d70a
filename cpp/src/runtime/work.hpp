// Estimates of work, in cycles. They are the same for every instruction set and machine, and only
// their ratios steer the solver.
#pragma once

#include "runtime/context.hpp"

namespace john::detail {

inline double real(Index count) { return static_cast<double>(count); }

// Multiplying one row by a triangular matrix, or adding its outer product to one.
inline Work triangle_work(Index cols) { return real(cols) * (real(cols) / 20 + 1) + 2; }

// Scoring one row of the input: in a full pass, and from a list, which defeats the caches.
inline Work pass_work(Index cols) { return triangle_work(cols) + real(cols); }
inline Work listed_work(Index cols) { return pass_work(cols) + 3 * real(cols) + 40; }

// triangle_work in single precision.
inline Work rough_work(Index cols) { return real(cols) * (real(cols) / 40 + 0.7) + 2; }

// triangle_work in compensated arithmetic.
inline Work exact_work(Index cols) { return 5 * triangle_work(cols); }

inline Work cholesky_work(Index order) { return real(order) * (triangle_work(order) / 3 + 40); }

// A forward and a backward solve.
inline Work solve_work(Index order) { return real(order) * (real(order) / 2 + 25); }

}  // namespace john::detail
