/// A space of experiments that is described, and not listed.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "john/export.hpp"
#include "john/matrix_view.hpp"

namespace john {

struct Factor {
  /// The range of a continuous factor.
  double lower = -1;
  double upper = 1;
  /// If there are any, the factor takes only these, and the range is ignored.
  std::vector<double> levels = {};
  /// Whether the levels are mere labels to the model, which is then no smooth function of them.
  bool categorical = false;
};

/// lower <= the sum of each coefficient times its factor's setting <= upper.
struct LinearConstraint {
  std::vector<double> coefficients;
  /// Either may be infinite. If they are equal, this is an equality.
  double lower;
  double upper;
};

struct Region {
  std::vector<Factor> factors;
  std::vector<LinearConstraint> constraints = {};
};

/// The model's terms, as functions of the settings.
///
/// They are first evaluated at probe_settings(region). If polynomials in the numeric factors, for
/// each level of the categorical ones, match them there to rounding, the search uses those.
/// Otherwise it goes on calling `rows`, in batches.
struct RegionModel {
  Index cols = 0;
  /// From `count` rows of settings, writes as many rows of `cols` terms. Both are row-major. It is
  /// called on the calling thread. It may give NaN for settings that break a constraint.
  std::function<void(const double* settings, Index count, double* rows)> rows;
  /// For each term, the factors that it reads. Empty means all of them, which suits only a few.
  std::vector<std::vector<Index>> reads = {};
  /// What error messages call the columns; empty means their numbers.
  std::vector<std::string> column_names = {};
  /// A promise that the terms are such polynomials. It saves a last call, which checks the runs.
  bool is_polynomial = false;
};

/// Both give rows of settings, one after the other, and throw InputError if the region is empty.
/// The first lists a small discrete region. Otherwise it covers each factor's range or levels,
/// whatever the constraints. The second is spread over the region itself.
JOHN_API std::vector<double> probe_settings(const Region& region);
JOHN_API std::vector<double> sample_settings(const Region& region, Index count);

}  // namespace john
