// A design under search, and the options that each of its runs has.
#pragma once

#include "exact/inverses.hpp"

namespace john::detail {

class Walk {
 public:
  // The factor by which each option would multiply exp(merit), and a bound on those. They may be
  // overwritten, and hold until the next call.
  struct Rated {
    double* gains;
    Index count;
    double most;
  };

  // `rows` are those of the points, without their contrasts. `aim` and `chain` must outlive it.
  Walk(const Aim& aim, Buffer<double> points, Panels rows, Chain& chain);
  Walk(const Walk&) = delete;
  Walk& operator=(const Walk&) = delete;
  virtual ~Walk() = default;

  virtual Rated rate(Index run) = 0;
  // Whether an option that was just rated is within the caps, and changes anything.
  virtual bool admits(Index run, Index option) const = 0;
  // Takes an option of a run that has been rated, and bars the way back until some time.
  virtual void take(Index run, Index option, Index now, Index tenure) = 0;
  virtual Index barred_until(Index run, Index option) const = 0;
  // About how many things can be barred.
  virtual Index freedom() const = 0;
  // Constraints on the counts may be broken on the way. Gains have a penalty for that, which
  // outweighs everything if the walk is strict.
  virtual bool is_feasible() const { return true; }
  bool is_strict = true;

  const Aim& aim() const { return aim_; }
  Chain& chain() const { return chain_; }
  const Inverses& inverses() const { return inverses_; }
  const Panels& rows() const { return rows_; }
  // With the ridge that a singular M gets.
  double merit() const { return inverses_.merit(); }
  bool is_same(Index run, Index other) const;
  void interchange(Index run, Index other);
  // Replaces `best` if this design is better. Returns whether it did.
  bool record(Sheet& best);

 protected:
  Index width() const { return length(points_) / aim_.runs; }
  double* point(Index run) { return &points_[run * width()]; }
  const double* point(Index run) const { return &points_[run * width()]; }
  // A swap must not shrink det M by more, or rounding would take over.
  double least_ratio() const { return ridge_ > 0 ? 1e-10 : 1e-4; }
  // The lower triangle of M, with the ridge.
  const Panels& information() const { return information_; }

  // Both leave the points to the caller. Only the second keeps `information` up.
  void replace_row(Index run, const Buffer<double>& row);
  void replace_rows(Panels rows);
  // The run has been given another point.
  virtual void forget(Index run) = 0;

 private:
  void refresh();

  const Aim& aim_;
  Chain& chain_;
  Buffer<double> points_;
  Panels rows_;
  Panels information_;
  Inverses inverses_;
  double ridge_ = 0;
  Index exchanges_ = 0;
};

}  // namespace john::detail
