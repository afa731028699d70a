// The caller's constraints as one list of rows, and what messages call them.
#pragma once

#include <string>

#include "john/polytope.hpp"
#include "linalg/eigen.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Eigen::VectorXd;

[[noreturn]] inline void throw_polytope(const std::string& what) {
  throw InputError("the polytope is " + what);
}

// The rows of A, and then one for the bounds of each coordinate. It is a view.
class System {
 public:
  // Throws InputError for bounds of the wrong number, or that admit no number, and for an entry
  // that is not finite.
  System(const Constraints& constraints, Context& context);

  Index rows() const { return given_.a.rows() + length(given_.x_lower); }
  Index cols() const { return given_.a.cols(); }
  double lower(Index row) const {
    return is_bound(row) ? given_.x_lower[row - given_.a.rows()] : given_.lower[row];
  }
  double upper(Index row) const {
    return is_bound(row) ? given_.x_upper[row - given_.a.rows()] : given_.upper[row];
  }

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
  // A bound times that. Throws InputError if it overflows.
  double scaled(Index row, double bound) const;

  // Such as "row 2, row 5 and the bounds of coordinate 0".
  std::string names(Buffer<Index> rows) const;

 private:
  bool is_bound(Index row) const { return row >= given_.a.rows(); }

  const Constraints& given_;
  Buffer<double> units_;
};

// Throws InputError unless there is one pair of bounds for each of `count`, and each admits a
// number. `place` is what a message calls one.
void require_bounds(const std::vector<double>& lower, const std::vector<double>& upper, Index count,
                    const char* place);

// The Euclidean length of each row, at any magnitude, or 1 for a row of zeros.
std::vector<double> row_lengths(const MatrixView& rows);

// Such as "coordinate 0: 1, coordinate 3: -0.5", with the largest entry at 1 or -1.
std::string describe_direction(const VectorXd& direction);

}  // namespace john::detail
