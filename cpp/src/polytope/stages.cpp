#include "polytope/stages.hpp"

#include "polytope/center.hpp"
#include "polytope/interior.hpp"

namespace john::detail {
namespace {

// The ellipsoid that the centring stands at. It has no ceiling yet.
InnerEllipsoid centred_ellipsoid(const Halfspaces& h, Centring& centring, Context& context) {
  InnerEllipsoid c{centring.point(), centring.basis(), uniform(first_rows(h.count())), {}, {}};
  vec(c.design.weights) = centring.weights() / real(h.a.cols());
  measure(h, c, context);
  c.working_radius = 1;
  return c;
}

// Gives `c` the bound on the volume that is a ceiling in another basis.
void adopt_ceiling(InnerEllipsoid& c, const Basis& basis, double ceiling) {
  constexpr double kRounding = 1e-9;  // Of the logarithms. Such a bound is never close.
  c.ceiling = ceiling * std::exp((c.basis.log_det() - basis.log_det()) / real(2 * basis.order())) *
              (1 + kRounding);
  c.eps = std::pow(c.ceiling / c.radius, 2) - 1;
}

// A row's weight goes to whichever of its sides is nearer, and to both if they are about as near.
VectorXd shared_between_sides(const Halfspaces& h, VectorXd weights, const VectorXd& slacks) {
  constexpr double kSharpness = 20;
  for (Index i = 1; i < h.count(); ++i) {
    if (h.sides[i] / 2 != h.sides[i - 1] / 2) continue;
    const double share = 1 / (1 + std::pow(slacks[i] / slacks[i - 1], kSharpness));
    weights[i] *= share;
    weights[i - 1] *= 1 - share;
  }
  return weights;
}

// From an earlier answer's centre and weights. Nothing if they do not lead to a certificate.
std::optional<InnerEllipsoid> resume(const Halfspaces& h, const Hints& hints, double eps,
                                     Run& run) {
  constexpr int kSteps = 4;
  if (hints.point.size() == 0 || !(hints.weights.sum() > 0) || !h.holds(hints.point, run.context))
    return std::nullopt;
  Centring centring(h, hints.point, run);
  run.monitor.enter("balance");
  if (!centring.balance(shared_between_sides(h, hints.weights, h.slacks(hints.point, run.context)),
                        kSteps))
    return std::nullopt;
  InnerEllipsoid best = refine(h, centred_ellipsoid(h, centring, run.context), eps, run);
  if (best.eps <= eps || (best.eps < kInfinity && run.monitor.limit())) return best;
  return std::nullopt;
}

}  // namespace

void start_in_time(Run& run, const std::function<void()>& part) {
  if (!run.context.until(run.monitor.deadline(kSecondsOfGrace), part)) throw TooLate();
}

InnerEllipsoid inscribe_in_stages(const Halfspaces& h, const Hints& hints, double eps, Run& run) {
  constexpr int kBalancingSteps = 16;
  if (std::optional<InnerEllipsoid> found = resume(h, hints, eps, run)) return std::move(*found);
  run.monitor.enter("start");
  VectorXd point;
  start_in_time(run, [&] {
    if (!hints.has_no_line) require_full_rank(h, run.context);
    point = interior_point(h, hints.point, run);
  });
  Centring centring(h, std::move(point), run);
  const bool is_bounded =
      centring.find_analytic_center(hints.is_bounded, run.monitor.deadline(kSecondsOfGrace));
  InnerEllipsoid dikin = centred_ellipsoid(h, centring, run.context);
  if (!is_bounded) return dikin;
  // With n sides and a decrement below 1/2, the polytope lies within 4 n times Dikin's ellipsoid,
  // whose shape T has sqrt(n / d) times.
  adopt_ceiling(dikin, dikin.basis, 4 * std::sqrt(real(h.count()) * real(h.a.cols())));
  run.monitor.certified(dikin.eps);
  if (run.monitor.limit()) return dikin;

  run.monitor.enter("balance");
  VectorXd weights;
  if (hints.weights.sum() > 0) {
    weights = shared_between_sides(h, hints.weights / hints.weights.sum(), dikin.slacks) +
              vec(dikin.design.weights) / 10;
  }
  if (!centring.balance(std::move(weights), kBalancingSteps))
    return refine(h, std::move(dikin), eps, run);
  InnerEllipsoid balanced = centred_ellipsoid(h, centring, run.context);
  adopt_ceiling(balanced, dikin.basis, dikin.ceiling);
  run.monitor.certified(balanced.eps);
  InnerEllipsoid best = refine(h, std::move(balanced), eps, run);
  return best.eps <= dikin.eps ? best : dikin;
}

}  // namespace john::detail
