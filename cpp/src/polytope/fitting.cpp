#include "polytope/fitting.hpp"

#include "polytope/defect.hpp"
#include "polytope/inscribed.hpp"

namespace john::detail {
namespace {

// Scales each row by a power of two, so that its nearer side has a slack of about 1 at the origin.
void equilibrate_by_slacks(Halfspaces& h) {
  for (Index i = 0, count = 0; i < h.count(); i += count) {
    count = i + 1 < h.count() && h.sides[i] / 2 == h.sides[i + 1] / 2 ? 2 : 1;
    const double slack = h.b.segment(i, count).minCoeff();
    if (!std::isnormal(slack)) continue;
    const double scale = std::ldexp(1.0, -std::ilogb(slack));
    h.a.middleRows(i, count) *= scale;
    h.b.segment(i, count) *= scale;
  }
}

}  // namespace

PlaneFit::PlaneFit(const System& system, Plane plane, Buffer<char> is_tight, double tolerance,
                   const PolytopeOptions& options, Run& run)
    : system_(system),
      options_(options),
      run_(run),
      plane_(std::move(plane)),
      is_tight_(std::move(is_tight)),
      all_(restrict_to(plane_, system, is_tight_, tolerance, run.context)),
      sides_(all_.select(presolve(all_, run.context))) {}

void PlaneFit::solve(bool is_inside, bool is_bounded) {
  if (plane_.rank() > 0) {
    if (is_inside) equilibrate_by_slacks(sides_);
    Hints known = hints(is_inside);
    known.has_no_line = is_inside;
    known.is_bounded = is_bounded;
    best_ = inscribe_in_stages(sides_, known, options_.eps, run_);
  }
  run_.monitor.enter("certify");
  try {
    fill_ellipsoid();
  } catch (const TooThin&) {
    throw Defect(Defect::Kind::thin);
  }
  fill_solution();
}

double PlaneFit::clearance() const {
  double least = kInfinity;
  for (Index i = 0; i < slacks_.size(); ++i)
    least = std::min(least, slacks_[i] / system_.norm(all_.sides[i] / 2));
  return least;
}

Rounding PlaneFit::rounding(bool with_sides) && {
  const Index k = with_sides ? sides_.count() : 0, rank = plane_.rank();
  Rounding found{{}, std::vector<double>(k * rank), std::vector<double>(k), std::vector<Index>(k)};
  if (snug_ && k > 0) {
    const MatrixView view(sides_.a);
    const Panels rows = snug_->in_ball(Rows(view));
    const VectorXd slacks = sides_.slacks(best_.center, run_.context);
    for (Index i = 0; i < k; ++i) {
      auto row = VectorXd::Map(&found.a[i * rank], rank);
      for (Index j = 0; j < rank; ++j) row[j] = rows(i, rank - 1 - j);
      const double reach = row.stableNorm();
      row /= reach;
      found.b[i] = std::max(slacks[i] / reach, 1.0);
      found.rows[i] = sides_.sides[i] / 2;
    }
  }
  for (Index row = 0; row < system_.matrix_rows(); ++row) {
    if (is_tight_[row] != 0) found.tight.push_back(row);
  }
  for (Index j = rank; j < plane_.dimension(); ++j) {
    if (plane_.combination.row(j - rank).isZero(0)) found.fixed.push_back(plane_.order[j]);
  }
  found.ellipsoid = std::move(fit_);
  return found;
}

Hints PlaneFit::hints(bool is_inside) const {
  constexpr double kShare = 0.8;
  Hints found;
  if (is_inside) found.point.setZero(plane_.rank());
  if (length(options_.inside) == system_.cols()) {
    // From the origin, go to the caller's point if that is inside, and otherwise most of the way.
    const VectorXd guess = plane_.coordinates(options_.inside);
    const double rate = is_inside && sides_.count() > 0
                            ? sides_.a.lazyProduct(guess).cwiseQuotient(sides_.b).maxCoeff()
                            : 0;
    if (rate < kInfinity && guess.allFinite()) found.point = (rate < 1 ? 1 : kShare / rate) * guess;
  }
  if (!options_.start) return found;
  const std::vector<double> weights =
      checked_design(*options_.start, system_.rows(), "start").to_weights(system_.rows()).dense();
  found.weights.resize(sides_.count());
  for (Index i = 0; i < sides_.count(); ++i) found.weights[i] = weights[sides_.sides[i] / 2];
  return found;
}

// The slack of every side at the centre as it is stored, less what restricting its row to the
// plane can have hidden.
VectorXd PlaneFit::sure_slacks(const VectorXd& center) {
  if (plane_.origin.empty()) return all_.slacks(center, run_.context);
  VectorXd slacks(all_.count());
  for (Index i = 0; i < all_.count(); ++i) {
    const Index row = all_.sides[i] / 2;
    double high = system_.bound(all_.sides[i]);
    double low = 0, size = 0, roundings = 0;
    system_.for_entries(row, [&](Index col, double entry) {
      add_product(-entry, center[col], high, low);
      size += std::abs(entry) * extent_[col];
      roundings += std::abs(entry) == 1 ? 1 : 2;
    });
    if (plane_.rank() == plane_.dimension()) size = 0;
    slacks[i] =
        (is_upper(all_.sides[i]) ? 1 : -1) * (high + low) - 2 * (roundings - 1) * kRoundoff * size;
    run_.context.spend(8 * roundings);
  }
  return slacks;
}

// The factor is upper triangular, and so lower with the free coordinates reversed.
void PlaneFit::fill_ellipsoid() {
  const Index d = plane_.dimension(), rank = plane_.rank();
  const VectorXd center = plane_.lift(best_.center, run_.context);
  fit_.center.assign(center.begin(), center.end());
  fit_.rank = rank;
  fit_.is_inscribed = true;
  fit_.order.assign(plane_.order.begin(), plane_.order.end());
  std::reverse(fit_.order.begin(), fit_.order.begin() + rank);
  const RowMatrix combination = plane_.combination.rowwise().reverse();
  fit_.combination.assign(combination.data(), combination.data() + combination.size());

  extent_.resize(d);
  const VectorXd free =
      best_.radius * vec(squared_norms(best_.basis.factor().transposed()), rank).cwiseSqrt();
  for (Index k = 0; k < d; ++k) {
    const Index col = plane_.order[k];
    extent_[col] = k < rank ? free[k] : plane_.combination.row(k - rank).cwiseAbs().dot(free);
    if (k >= rank)
      fit_.thickness.push_back(64 * real(d + 4) * kRoundoff *
                               (extent_[col] + std::abs(center[col])));
  }
  if (rank == 0) return;
  slacks_ = sure_slacks(center);
  const VectorXd scale = slacks_.cwiseInverse();
  if (!(scale.array() >= 0 && scale.array() < kInfinity).all()) throw TooThin();
  const MatrixView view(all_.a);
  const SnugFit& snug = snug_.emplace(Rows(view).scaled(scale.data()), best_.basis,
                                      spare_for(best_.basis, options_.eps), run_.context);
  fit_.factor = snug.reversed_factor();
  fit_.eps = std::max(std::pow(best_.ceiling / snug.radius(), 2) * (1 + 8 * kRoundoff) - 1, 0.0);
}

// The weights by the input's rows. M is that of the rows over their slacks, in the free
// coordinates.
void PlaneFit::fill_solution() {
  Solution& s = fit_.solution;
  Context& context = run_.context;
  s.weights.size = system_.rows();
  for (Index k = 0; k < best_.design.size(); ++k) {
    const Index row = sides_.sides[best_.design.rows[k]] / 2;
    if (s.weights.support.empty() || s.weights.support.back() != row) {
      s.weights.support.push_back(row);
      s.weights.values.push_back(0);
    }
    s.weights.values.back() += best_.design.weights[k];
  }
  s.cols = s.rank = plane_.rank();
  if (s.rank > 0) {
    const MatrixView view(sides_.a);
    const VectorXd scale = best_.slacks.cwiseInverse();
    const Rows rows = Rows(view).scaled(scale.data());
    s.eps = best_.eps;
    s.information = information_of(rows, best_.design, context).row_major();
    const std::optional<Basis> basis = whiten(rows, best_.design, best_.basis, context);
    s.log_det = basis ? basis->log_det() : -kInfinity;
    s.passes = real(context.rows_read()) / real(rows.count());
  }
  if (s.eps > options_.eps) {
    // The rows outside the working set are measured in plain arithmetic.
    const double beyond_rounding = s.eps - 16 * best_.basis.error();
    s.status = run_.monitor.limit().value_or(shortfall(beyond_rounding, best_.basis));
  }
}

}  // namespace john::detail
