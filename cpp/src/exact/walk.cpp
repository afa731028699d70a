#include "exact/walk.hpp"

#include "john/error.hpp"

namespace john::detail {

Walk::Walk(const Aim& aim, Buffer<double> points, Panels rows, Chain& chain)
    : aim_(aim),
      chain_(chain),
      points_(std::move(points)),
      rows_(aim.placed(std::move(rows))),
      inverses_(aim) {
  refresh();
}

// A ridge makes each missing dimension cost much, and leaves the gains four digits and more. Where
// the optimum can be singular, every other chain keeps it, so that it can go there. Half of those
// have a finer one, which tells a singular design from one that is almost so.
void Walk::refresh() {
  constexpr double kRidge = 1e-4, kFineRidge = 1e-7, kWeak = 1e6, kGrowth = 1e3;
  exchanges_ = 0;
  ridge_ = 0;
  information_ = information_of_runs(aim_, rows_, chain_);
  const bool keeps_ridge = aim_.allows_singular && chain_.number % 2 == 0;
  if (!keeps_ridge && inverses_.reset(information_, chain_) && inverses_.weakness() < kWeak) return;
  double more = (keeps_ridge && chain_.number % 4 == 2 ? kFineRidge : kRidge) * real(aim_.runs);
  while (more < kInfinity) {
    for (Index j = 0; j < aim_.cols(); ++j) information_(j, j) += more;
    ridge_ += more;
    if (inverses_.reset(information_, chain_)) return;
    more *= kGrowth;
  }
  throw InputError("the model's terms are too large for floating point");
}

void Walk::replace_row(Index run, const Buffer<double>& row) {
  constexpr double kAbrupt = 100;  // Such a change of det M costs the updates two digits.
  const double ratio = inverses_.exchange(row, row_of(rows_, run), chain_);
  for (Index j = 0; j < rows_.cols(); ++j) rows_(run, j) = row[j];
  const bool is_mild = ratio < kAbrupt && ratio > 1 / kAbrupt && std::isfinite(merit());
  if (!is_mild || ++exchanges_ > 4 * rows_.cols() + 32) refresh();
}

void Walk::replace_rows(Panels rows) {
  rows_ = std::move(rows);
  refresh();
}

bool Walk::is_same(Index run, Index other) const {
  return std::equal(point(run), point(run) + width(), point(other));
}

void Walk::interchange(Index run, Index other) {
  std::swap_ranges(point(run), point(run) + width(), point(other));
  for (Index j = 0; j < aim_.terms; ++j) std::swap(rows_(run, j), rows_(other, j));
  forget(run);
  forget(other);
  refresh();
}

// A ridge only adds to the merit.
bool Walk::record(Sheet& best) {
  constexpr double kWeak = 1e4;  // The updates may then have drifted.
  if (!(merit() > best.merit + kSameMerit) || !is_feasible()) return false;
  const double own =
      ridge_ > 0 || inverses_.weakness() > kWeak ? judge(aim_, rows_, chain_) : merit();
  if (!(own > best.merit + kSameMerit)) return false;
  best = {points_, own};
  return true;
}

}  // namespace john::detail
