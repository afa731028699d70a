// The caller's constraints as one list of rows, and what messages call them.
#pragma once

#include <optional>
#include <string>

#include "john/polytope.hpp"
#include "linalg/eigen.hpp"
#include "lp/double_double.hpp"
#include "lp/standard_form.hpp"

namespace john::detail {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Eigen::VectorXd;
// A point x, in twice the precision.
using PrecisePoint = Buffer<DoubleDouble>;

// A finding that the polytope has no largest ellipsoid.
struct NoEllipsoid : InputError {
  using InputError::InputError;
};

[[noreturn]] inline void throw_polytope(const std::string& what) {
  throw NoEllipsoid("the polytope is " + what);
}

// The largest doubles stand in for infinity in many programs.
constexpr double kOpenBound = 1e300;

// Row i's upper side is numbered 2 i, and its lower one 2 i + 1.
inline bool is_upper(Index side) { return side % 2 == 0; }

// The rows of A, and then one for the bounds of each coordinate. It is a view.
class System {
 public:
  // Throws InputError for bounds of the wrong number, or that admit no number, and for an entry
  // that is not finite.
  System(const Constraints& constraints, Context& context);

  // The rows that results count. Those of coordinates that have no bounds follow, and are open.
  Index rows() const { return matrix_rows() + length(given_.x_lower); }
  Index all_rows() const { return matrix_rows() + cols(); }
  Index matrix_rows() const { return given_.a.rows(); }
  Index cols() const { return given_.a.cols(); }
  bool is_equality(Index row) const { return given_bound(2 * row) == given_bound(2 * row + 1); }
  // That for all rows.
  Buffer<char> equalities() const;
  // A side's bound times its row's unit, or an infinity. Throws InputError if that overflows.
  double bound(Index side) const;

  // Calls visit(column, entry) for each entry that is not zero, times the row's unit.
  template <class Visit>
  void for_entries(Index row, const Visit& visit) const {
    if (is_bound(row)) return visit(row - given_.a.rows(), 1.0);
    given_.a.for_stored(row, [&](Index col, double entry) {
      if (entry != 0) visit(col, entry * units_[row]);
    });
  }
  // The power of two that brings a row's largest entry to between 1 and 2.
  double unit(Index row) const { return is_bound(row) ? 1 : units_[row]; }
  // With its entries in that unit: a row's Euclidean length, its value a . x, and |a| . |x|.
  double norm(Index row) const;
  DoubleDouble value(Index row, const PrecisePoint& x) const;
  double magnitude(Index row, const PrecisePoint& x) const;

  // The constraints, with no bounds on the inequalities of A but those of these sides.
  Constraints with_only(const Buffer<Index>& sides) const;

  // The standard form of some rows of A, in those units. A row with no bounds is left empty.
  StandardForm standard_form(const Buffer<Index>& rows, Context& context) const;

  // Such as "row 2, row 5 and the bounds of coordinate 0".
  std::string names(Buffer<Index> rows) const;

 private:
  bool is_bound(Index row) const { return row >= given_.a.rows(); }
  double given_bound(Index side) const;

  const Constraints& given_;
  Buffer<double> units_;
};

// Throws InputError unless there is one pair of bounds for each of `count`, and each admits a
// number. `place` is what a message calls one.
void require_bounds(const std::vector<double>& lower, const std::vector<double>& upper, Index count,
                    const char* place);

// The constraints, with bounds that cross by at most `distance` made to meet halfway. Nothing if
// there are none such.
std::optional<Constraints> uncrossed(const Constraints& constraints, double distance);

// Such as "coordinate 0: 1, coordinate 3: -0.5", with the largest entry at 1 or -1. Entries
// that are then at most `noise` are left out.
std::string describe_direction(const VectorXd& direction, double noise = 0);

}  // namespace john::detail
