#include "lp/tableau.hpp"

#include "lp/sparse_lu.hpp"
#include "runtime/draws.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

// The size below which an entry is rounding error, or -1 if none is small enough to be noise.
double noise_floor(const Buffer<DoubleDouble>& x) {
  constexpr double kSuspect = 1e-7;
  double least = kInfinity, most = 0;
  for (const DoubleDouble& entry : x) {
    if (entry.is_zero()) continue;
    least = std::min(least, entry.size()), most = std::max(most, entry.size());
  }
  return least < kSuspect * most ? kDoubleDoubleNoise * most : -1;
}

}  // namespace

Tableau::Tableau(const StandardForm& form, Context& context)
    : form_(form),
      context_(context),
      zero_(cancellation_tolerance(form.cols())),
      signs_(form.rows()) {
  Draws draws(0);
  for (FourSamples& samples : signs_) {
    for (double& sign : samples) sign = (draws.below(2) == 0 ? 1 : -1) * (0.5 + draws.share());
  }
}

void Tableau::refactor() {
  inverse_ = invert(form_, basis_, context_);
  fresh_size_ = inverse_.size();
  exchanges_ = 0;
  places_.assign(form_.variables(), -1);
  for (Index row = 0; row < form_.rows(); ++row) places_[basis_[row]] = row;
}

void Tableau::choose_basis(const Buffer<double>& weights) {
  basis_ = choose_columns(form_, weights, context_);
  refactor();
  // Elimination leaves the rows that may be dependent. Their rows of the tableau decide.
  Buffer<double> costs(form_.variables(), 0.0);
  for (Index own = 0; own < form_.rows(); ++own) {
    if (weights[own] > 0 || !is_basic(own)) continue;
    costs[own] = 1;
    const Buffer<DoubleDouble> y = multipliers(costs);
    costs[own] = 0;
    Index best = -1;
    double most = 0;
    for (Index k = 0; k < form_.variables(); ++k) {
      if (is_basic(k) || weights[k] == 0) continue;
      const double merit = weights[k] * std::abs(reduced_cost(k, 0, y));
      if (merit > most) best = k, most = merit;
    }
    context_.spend(2 * real(form_.entries()));
    if (best < 0) continue;
    const Buffer<Rate>& rates = column(best);
    if (std::any_of(rates.begin(), rates.end(), [&](const Rate& r) { return r.variable == own; }))
      exchange(own);
  }
}

template <class Number>
void Tableau::solve(Buffer<Number>& x, bool transposed) {
  transposed ? inverse_.solve_transposed(x) : inverse_.solve(x);
  context_.spend(10 * real(inverse_.size()));
}

Buffer<double> Tableau::amplified(const Buffer<double>& sizes, bool transposed) {
  Buffer<FourSamples> samples(form_.rows());
  for (Index row = 0; row < form_.rows(); ++row) samples[row] = sizes[row] * signs_[row];
  solve(samples, transposed);
  Buffer<double> found(form_.rows());
  for (Index row = 0; row < form_.rows(); ++row) found[row] = samples[row].abs().maxCoeff();
  return found;
}

void Tableau::add_sizes(Index variable, double value, Buffer<double>& sizes) const {
  if (value == 0) return;
  form_.for_column(variable,
                   [&](Index row, double entry) { sizes[row] += std::abs(entry * value); });
}

const Buffer<Rate>& Tableau::column(Index variable) {
  entering_ = variable;
  solved_.assign(form_.rows(), 0);
  form_.for_column(variable, [&](Index row, double entry) { solved_[row] = entry; });
  solve(solved_, false);
  const double floor = noise_floor(solved_);
  Buffer<double> sizes;
  if (floor >= 0) {
    sizes.assign(form_.rows(), 0);
    add_sizes(variable, 1, sizes);
    for (Index row = 0; row < form_.rows(); ++row) add_sizes(basis_[row], solved_[row].high, sizes);
    sizes = amplified(sizes, false);
  }
  rates_.clear();
  for (Index row = 0; row < form_.rows(); ++row) {
    if (solved_[row].size() > (floor >= 0 ? floor + zero_ * sizes[row] : 0))
      rates_.push_back({basis_[row], -solved_[row]});
  }
  return rates_;
}

void Tableau::exchange(Index leaving) {
  constexpr Index kMostExchanges = 100, kMostGrowth = 3;
  constexpr double kSmallPivot = 1e-8;  // It would cost the product form digits.
  const Index place = std::exchange(places_[leaving], -1);
  places_[entering_] = place;
  basis_[place] = entering_;
  inverse_.begin(place, 1 / solved_[place]);
  double most = 0;
  for (Index row = 0; row < form_.rows(); ++row) {
    if (row == place || solved_[row].is_zero()) continue;
    inverse_.add(row, solved_[row]);
    most = std::max(most, solved_[row].size());
  }
  if (++exchanges_ >= kMostExchanges || inverse_.size() > kMostGrowth * fresh_size_ ||
      solved_[place].size() < kSmallPivot * most)
    refactor();
}

Buffer<DoubleDouble> Tableau::rough_multipliers(const Buffer<double>& costs) {
  Buffer<double> y(form_.rows());
  for (Index row = 0; row < form_.rows(); ++row) y[row] = costs[basis_[row]];
  solve(y, true);
  return {y.begin(), y.end()};
}

Buffer<DoubleDouble> Tableau::multipliers(const Buffer<double>& costs) {
  Buffer<DoubleDouble> y(form_.rows());
  for (Index row = 0; row < form_.rows(); ++row) y[row] = costs[basis_[row]];
  solve(y, true);
  const double floor = noise_floor(y);
  if (floor < 0) return y;
  Buffer<double> sizes(form_.rows(), 0.0);
  for (Index place = 0; place < form_.rows(); ++place) {
    form_.for_column(basis_[place], [&](Index row, double entry) {
      sizes[place] += std::abs(entry * y[row].high);
    });
  }
  sizes = amplified(sizes, true);
  for (Index row = 0; row < form_.rows(); ++row) {
    if (y[row].size() <= floor + zero_ * sizes[row]) y[row] = 0;
  }
  return y;
}

void Tableau::solve_for_basics(Buffer<DoubleDouble>& values) {
  Buffer<DoubleDouble> right(form_.rows(), 0);
  for (Index k = 0; k < form_.variables(); ++k) {
    if (is_basic(k) || values[k].is_zero()) continue;
    form_.for_column(k,
                     [&](Index row, double entry) { right[row] = right[row] - values[k] * entry; });
  }
  solve(right, false);
  for (Index row = 0; row < form_.rows(); ++row) values[basis_[row]] = right[row];
}

Buffer<double> Tableau::sensitivities(const Buffer<DoubleDouble>& values) {
  Buffer<double> sizes(form_.rows(), 0.0), found(form_.variables(), 0.0);
  for (Index k = 0; k < form_.variables(); ++k) add_sizes(k, values[k].high, sizes);
  sizes = amplified(sizes, false);
  for (Index row = 0; row < form_.rows(); ++row) found[basis_[row]] = sizes[row];
  return found;
}

}  // namespace john::detail
