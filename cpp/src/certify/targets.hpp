// The target of I-optimality: a few rows whose outer products have the mean of many points'.
#pragma once

#include <functional>

#include "certify/span.hpp"
#include "problem/problem.hpp"

namespace john::detail {

// A sum of matrices that loses nothing: entry after entry, and then the entries' low parts.
void add_moments(std::vector<double>& sum, const std::vector<double>& more);

// That sum of weight (T a) (T a)^T over the rows. If `exact`, no entry of it may reach 2.
std::vector<double> moments_of(const Rows& rows, const Basis& basis, double weight, bool exact,
                               Context& context);

// moments(basis, exact) is moments_of all the points, with weights that sum to 1. It is called
// until the relative error of the target is within `resolution`, or can fall no further.
using Moments = std::function<std::vector<double>(const Basis& basis, bool exact)>;
Target target_from(const Span& span, const Moments& moments, double resolution, Context& context);

// Throws InputError if an entry is not finite, or all are zero.
Target target_of(const Rows& points, double resolution, Context& context);

}  // namespace john::detail
