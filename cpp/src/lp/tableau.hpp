// A basis B of a standard form, and the rows and columns of its tableau, computed on demand.
//
// The arithmetic has 106 bits, so the only noise that matters is in the data: 0.1 + 0.2 - 0.3 is
// not zero. A change of each entry of A by a share z moves the solution of B x = a by up to z
// |B^-1| (|B| |x| + |a|) (Skeel, "Scaling for Numerical Stability in Gaussian Elimination"). An
// entry within that, for z = cancellation_tolerance, is given as zero. The rule has no units, so it
// keeps a trace flux of any size.
#pragma once

#include "lp/eta_file.hpp"
#include "lp/standard_form.hpp"

namespace john::detail {

// How fast a variable changes along some direction.
struct Rate {
  Index variable;
  DoubleDouble value;
};

class Tableau {
 public:
  // `form` must outlive the object.
  Tableau(const StandardForm& form, Context& context);

  // Takes the heavy variables as the basis. One of weight zero is basic only if the other such
  // variables determine it.
  void choose_basis(const Buffer<double>& weights);
  bool is_basic(Index variable) const { return places_[variable] >= 0; }

  // The rates of the basic variables as one that is not basic rises. They last until the next call.
  const Buffer<Rate>& column(Index variable);
  // The variable of the latest column takes the place of `leaving`.
  void exchange(Index leaving);

  // The multipliers y of the rows, with B^T y = the basic variables' costs.
  Buffer<DoubleDouble> multipliers(const Buffer<double>& costs);
  // The same in plain arithmetic, and with their noise, which is several times as quick.
  Buffer<DoubleDouble> rough_multipliers(const Buffer<double>& costs);
  // cost - y . (a variable's column), or zero if that cancels.
  double reduced_cost(Index variable, double cost, const Buffer<DoubleDouble>& multipliers) const {
    double sum = cost, size = std::abs(cost);
    form_.for_column(variable, [&](Index row, double entry) {
      const double term = entry * multipliers[row].high;
      sum -= term, size += std::abs(term);
    });
    return std::abs(sum) > zero_ * size ? sum : 0;
  }

  // Sets the basic variables from the others.
  void solve_for_basics(Buffer<DoubleDouble>& values);
  // For each variable, about how far it would move if each entry of A changed by its own size.
  Buffer<double> sensitivities(const Buffer<DoubleDouble>& values);

 private:
  void refactor();
  template <class Number>
  void solve(Buffer<Number>& x, bool transposed);
  // About |B^-1| sizes or |B^-T| sizes, from four solves with random signs.
  Buffer<double> amplified(const Buffer<double>& sizes, bool transposed);
  void add_sizes(Index variable, double value, Buffer<double>& sizes) const;

  const StandardForm& form_;
  Context& context_;
  double zero_;
  Buffer<FourSamples> signs_;
  Buffer<Index> basis_;   // By row.
  Buffer<Index> places_;  // In the basis, or -1.
  EtaFile inverse_;
  Index fresh_size_ = 0;
  Index exchanges_ = 0;
  // The latest column, before and after its noise was removed.
  Index entering_ = -1;
  Buffer<DoubleDouble> solved_;
  Buffer<Rate> rates_;
};

}  // namespace john::detail
