// A region in its own coordinates, in which every factor runs from -1 to 1.
#pragma once

#include "john/region.hpp"
#include "runtime/buffer.hpp"

namespace john::detail {

struct Axis {
  double lower, upper;
  // Of a discrete factor, ascending: as the caller gave them, and as coordinates.
  Buffer<double> settings, levels;
  bool is_categorical;
  // Whether a rule involves it.
  bool is_tied = false;

  bool is_continuous() const { return levels.empty(); }
  double centre() const { return lower / 2 + upper / 2; }
  double half() const { return upper / 2 - lower / 2; }
  // The level that is nearest to a coordinate.
  Index level_at(double z) const;
  double coordinate_of(double setting) const;
  double setting_at(double z) const;
  // The nearest coordinate whose setting has six digits of the range.
  double tidy(double z) const;
};

// normal . z <= bound, or equal to it, to within the tolerance. The largest entry is 1.
struct Rule {
  Buffer<double> normal;
  double bound;
  double tolerance;
  bool is_equality;

  double gap(const double* z) const;
  // It is positive if the rule is broken.
  double excess(const double* z) const;
  double reach() const;
  // Scales the largest entry to 1. Returns false if all are zero.
  bool normalise();
};

// The coordinates that one axis can have while the others stay. It may be empty.
struct Chord {
  double low = -1, high = 1;

  // Narrows it by a rule, and allows for this much of its tolerance.
  void cut(const Rule& rule, const double* z, Index axis, double allowance);
};

struct Domain {
  // Throws InputError if the region is not valid, or plainly empty.
  explicit Domain(const Region& region);

  Index size() const { return length(axes); }
  bool contains(const double* z) const;
  bool is_discrete() const;
  std::vector<double> settings_at(const double* points, Index count) const;

  std::vector<Axis> axes;
  std::vector<Rule> rules;
};

[[noreturn]] void throw_empty_region(const std::string& why);

}  // namespace john::detail
