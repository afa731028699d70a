// Linear constraints in the form A x - r = 0, where each entry of (r, x) has its own bounds.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/context.hpp"

namespace john::detail {

struct Triplet {
  Index row;
  Index col;
  double value;
};

// A sum is zero if it is at most this share of its terms. Data that was computed, or printed,
// agrees with itself only to some hundred roundings.
double cancellation_tolerance(Index cols);

// The matrix [-I A]. Its first variables are the rows' values r, and the others are x. The rows
// and columns of A are equilibrated by powers of two, which is exact, so the form is much the same
// in any units.
class StandardForm {
 public:
  // No entry may be zero.
  StandardForm(Index rows, Index cols, const Buffer<Triplet>& entries, Context& context);

  Index rows() const { return rows_; }
  Index cols() const { return variables() - rows_; }
  Index variables() const { return length(units_); }
  Index entries() const { return length(values_); }
  // The caller's value of a variable is this times its value here.
  double unit(Index variable) const { return units_[variable]; }

  // Calls visit(row, entry) for each entry of a variable's column.
  template <class Visit>
  void for_column(Index variable, const Visit& visit) const {
    for (Index at = starts_[variable]; at < starts_[variable + 1]; ++at)
      visit(places_[at], values_[at]);
  }

 private:
  Index rows_;
  Buffer<double> units_;
  Buffer<Index> starts_;
  Buffer<Index> places_;
  Buffer<double> values_;
};

}  // namespace john::detail
