// The inverse of a basis as a product of elementary matrices, each of which differs from the
// identity in one column (Dantzig and Orchard-Hays, "The Product Form for the Inverse in the
// Simplex Method").
#pragma once

#include "linalg/eigen.hpp"
#include "lp/double_double.hpp"

namespace john::detail {

// Four right-hand sides in plain arithmetic, solved for at once.
using FourSamples = Eigen::Array4d;

class EtaFile {
 public:
  // Appends the step x[pivot] *= factor, which each `add` follows by x[row] -= entry * x[pivot].
  void begin(Index pivot, const DoubleDouble& factor) {
    etas_.push_back({pivot, factor, length(terms_), length(terms_)});
  }
  void add(Index row, const DoubleDouble& entry) {
    terms_.push_back({row, entry});
    ++etas_.back().end;
  }
  Index size() const { return length(etas_) + length(terms_); }

  // x <- B^-1 x, for DoubleDouble, double or FourSamples.
  template <class Number>
  void solve(Buffer<Number>& x) const {
    for (const Eta& eta : etas_) {
      if (is_zero(x[eta.pivot])) continue;
      const Number lead = x[eta.pivot] = times(eta.factor, x[eta.pivot]);
      for (Index at = eta.first; at < eta.end; ++at) {
        Number& target = x[terms_[at].row];
        target = target - times(terms_[at].entry, lead);
      }
    }
  }

  // y <- B^-T y.
  template <class Number>
  void solve_transposed(Buffer<Number>& y) const {
    for (auto eta = etas_.rbegin(); eta != etas_.rend(); ++eta) {
      Number sum = y[eta->pivot];
      for (Index at = eta->first; at < eta->end; ++at) {
        const Number& other = y[terms_[at].row];
        if (std::is_same_v<Number, double> || !is_zero(other))
          sum = sum - times(terms_[at].entry, other);
      }
      y[eta->pivot] = is_zero(sum) ? sum : times(eta->factor, sum);
    }
  }

 private:
  struct Eta {
    Index pivot;
    DoubleDouble factor;
    Index first;
    Index end;
  };
  struct Term {
    Index row;
    DoubleDouble entry;
  };

  static bool is_zero(const DoubleDouble& x) { return x.is_zero(); }
  static bool is_zero(double x) { return x == 0; }
  static bool is_zero(const FourSamples& x) { return x[0] == 0 && x[1] == 0; }
  static DoubleDouble times(const DoubleDouble& entry, const DoubleDouble& x) { return entry * x; }
  static double times(const DoubleDouble& entry, double x) { return entry.high * x; }
  static FourSamples times(const DoubleDouble& entry, const FourSamples& x) {
    return entry.high * x;
  }

  Buffer<Eta> etas_;
  Buffer<Term> terms_;
};

}  // namespace john::detail
