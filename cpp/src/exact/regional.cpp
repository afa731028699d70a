// The search for runs in a region.
#include <map>

#include "exact/patterns.hpp"
#include "exact/polish.hpp"
#include "exact/tabu.hpp"
#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "region/repair.hpp"

namespace john {
namespace {

using namespace detail;

MatrixView view_of(const std::vector<double>& entries, Index cols) {
  return {entries.data(), length(entries) / cols, cols, cols, 1};
}

// The merit is concave in M. So with its slopes S at the M of equal weights on all corners of the
// box, no design gains more than `runs` times the greatest f^T S f less its mean. The features on a
// set of axes have squares that sum to at most the product of the axes' levels less 1, which bounds
// that greatest. For main effects and whole interactions nothing is lost: orthogonal designs get 1.
std::optional<double> ceiling_on_corners(const Aim& aim, const RegionSpace& space,
                                         const Expansion& expansion, Context& context) {
  constexpr double kSharp = 1e-10;
  Buffer<double> scales = padded_vector(length(expansion.features), std::sqrt(real(aim.runs)));
  std::map<std::vector<Index>, double> reaches;
  for (Index f = 0; f < length(expansion.features); ++f) {
    std::vector<Index> axes;
    double reach = 1;
    for (const auto& [j, degree] : expansion.features[f]) {
      const Axis& axis = space.domain().axes[j];
      axes.push_back(j);
      reach *= axis.is_continuous() ? 1 : real(length(axis.levels) - 1);
      scales[f] *= axis.is_continuous() ? std::sqrt(3.0) : 1;
    }
    reaches[axes] = reach;
  }
  Panels rows = space.feature_rows();
  scale_rows(rows, scales);
  Chain chain(context);
  Panels information = information_of_runs(aim, rows, chain);
  for (Index j = aim.terms; j < aim.cols(); ++j) information(j, j) += real(aim.runs);
  Inverses inverses(aim);
  if (!inverses.reset(std::move(information), chain)) return std::nullopt;
  const Eigen::MatrixXd forms =
      to_matrix(products(products(rows, inverses.slopes(), context), rows, context));
  double gap = -forms.trace();
  const double largest = forms.cwiseAbs().rowwise().sum().maxCoeff();  // Gershgorin's bound.
  for (const auto& entry : reaches) gap += largest * entry.second;
  if (!(gap < kSharp * aim.degree())) return std::nullopt;
  return inverses.merit() + gap;
}

class RegionSearch {
 public:
  RegionSearch(const RunPlan& plan, const RegionSpace& space)
      : aim_(plan.aim()), space_(space), strategy_(plan.strategy(space.usual_neighbours())) {
    constexpr double kLeastBatches = 200;
    // The determinant is convex along a factor in which the terms are linear.
    polishes_ = !space.domain().is_discrete() &&
                !(aim_.criterion.is_determinant() && space.terms().is_multilinear());
    if (space.is_costly())
      strategy_.budget = std::max(strategy_.budget, kLeastBatches * kBatchWork);
    strategy_.is_serial = space.is_costly();
    strategy_.memory += CoordinateWalk::memory(aim_, space.most_neighbours(), space.factors());
    strategy_.run = [this](Chain& chain) {
      constexpr Index kEvery = 8;
      const bool may_collapse = polishes_ && aim_.allows_singular && !space_.is_costly();
      return may_collapse && chain.number % kEvery == 1
                 ? tidied({collapse(aim_, space_, chain)}, chain)
                 : run(chain);
    };
    strategy_.finish = [this](const Sheet& sheet, Chain& chain) { return finish(sheet, chain); };
  }

  const Strategy& strategy() const { return strategy_; }
  Panels rows_of(const Sheet& sheet, Chain& chain) const {
    return aim_.placed(space_.rows(sheet.points.data(), aim_.runs, chain));
  }

 private:
  Sheet judged(Sheet sheet, Chain& chain) const {
    if (!sheet.points.empty()) sheet.merit = judge(aim_, rows_of(sheet, chain), chain);
    return sheet;
  }

  // Each step of tabu search would take a costly model a batch.
  Sheet run(Chain& chain) const {
    constexpr int kMostRounds = 3;
    constexpr Work kLongChain = 4e9;
    Sheet best;
    {
      const auto start = patterned_start(aim_, space_, strategy_.enough, strategy_.budget, chain);
      CoordinateWalk walk(aim_, space_, start ? *start : space_.start(chain), chain);
      if (space_.is_costly()) {
        descend(walk, best);
      } else {
        best = explore(walk, strategy_.enough, strategy_.budget);
      }
    }
    best = judged(std::move(best), chain);
    if (!polishes_ || best.merit == -kInfinity) return best;
    for (int round = 0; round < kMostRounds && best.merit < strategy_.enough; ++round) {
      const double before = best.merit;
      best = polish(aim_, space_, std::move(best), true, chain);
      if (best.merit == before || chain.is_over() || chain.spent() > kLongChain) break;
      CoordinateWalk walk(aim_, space_, best.points, chain);
      const double polished = best.merit;
      descend(walk, best);
      if (best.merit == polished) break;
    }
    return judged(std::move(best), chain);
  }

  Sheet tidied(Sheet sheet, Chain& chain) const {
    const Index k = space_.factors();
    for (Index at = 0; at < length(sheet.points); at += k) {
      Buffer<double> point(&sheet.points[at], &sheet.points[at] + k);
      if (tidy(space_.domain(), point.data())) std::copy_n(point.data(), k, &sheet.points[at]);
    }
    return judged(std::move(sheet), chain);
  }

  // Rounding can spoil a design that is singular, which then keeps all its digits.
  Sheet finish(const Sheet& sheet, Chain& chain) const {
    constexpr double kSpoilt = 1e-4;
    if (!polishes_) return sheet;
    Sheet neat = tidied(polish(aim_, space_, sheet, false, chain), chain);
    return neat.merit > sheet.merit - kSpoilt * aim_.degree() ? neat : sheet;
  }

  const Aim& aim_;
  const RegionSpace& space_;
  Strategy strategy_;
  bool polishes_;
};

// Each block's runs ascend.
std::vector<double> sorted_settings(const Domain& domain, const Buffer<double>& points,
                                    const std::vector<Index>& blocks) {
  const Index k = domain.size(), runs = length(points) / k;
  std::vector<std::vector<double>> rows(runs);
  for (Index run = 0; run < runs; ++run) rows[run] = domain.settings_at(&points[run * k], 1);
  auto first = rows.begin();
  for (const Index size : blocks.empty() ? std::vector{runs} : blocks) {
    std::sort(first, first + size);
    first += size;
  }
  std::vector<double> settings;
  for (const auto& row : rows) settings.insert(settings.end(), row.begin(), row.end());
  return settings;
}

// A call, and what is made of its arguments.
struct RegionCall {
  const RegionModel& model;
  const DesignGoal& goal;
  Index runs;
  const SearchOptions& options;
  const Domain& domain;
  const Sampler& sampler;

  RunSheet from_list(const Buffer<double>& points) const {
    const Index k = domain.size(), count = length(points) / k;
    const std::vector<double> rows = RegionTerms(domain, model).ask_within(points.data(), count);
    SearchOptions own = options;
    own.settings = MatrixView(points.data(), count, k, k, 1);
    RunSheet sheet =
        choose_runs({view_of(rows, model.cols), {}, model.column_names}, goal, runs, own);
    Buffer<double> chosen;
    for (const Index unit : std::exchange(sheet.units, {}))
      chosen.insert(chosen.end(), &points[unit * k], &points[unit * k] + k);
    sheet.settings = sorted_settings(domain, chosen, options.blocks);
    return sheet;
  }

  // Nothing if the terms turn out to differ from their expansion.
  std::optional<RunSheet> by_coordinates(bool may_expand) const {
    constexpr Index kMostCorners = 2048;
    constexpr double kExpansionError = 1e-12;  // Of a term's size, in the runs and in the bound.
    Restarts restarts(options);
    Context context(restarts.resources());
    RegionTerms terms(domain, model);
    if (may_expand) terms.try_to_expand(context);
    // Where the terms are multilinear, no point is more informative than the corners around it.
    const bool is_multilinear = terms.is_multilinear();
    std::optional<Buffer<double>> corners;
    if (is_multilinear) corners = sampler.enumerate(kMostCorners, context);
    const Buffer<double> sample =
        corners ? *corners : sampler.draw(sample_size(), Sampler::Spread::random, context).points;
    const std::vector<double> rows =
        terms.rows_at(sample.data(), length(sample) / domain.size(), context);

    DesignGoal own = goal;
    std::vector<double> averaged;
    const MatrixView* given =
        goal.criterion == Optimality::I && goal.target ? &*goal.target : nullptr;
    if (given == nullptr) averaged = terms.averaged(sampler, context);
    const MatrixView points = given != nullptr ? *given : view_of(averaged, model.cols);
    if (goal.criterion == Optimality::I) own.target = points;
    const Model sampled{view_of(rows, model.cols), {}, model.column_names};
    RunPlan plan(sampled, own, runs, corners.has_value(), options, restarts);
    const RegionSpace space(domain, terms, plan, sample, options.replicates, context);
    // With existing runs in blocks of their own, the contrasts would not be balanced.
    if (!corners && is_multilinear && (options.blocks.empty() || !options.existing)) {
      if (const auto ceiling = ceiling_on_corners(plan.aim(), space, *terms.expansion(), context))
        plan.set_ceiling(*ceiling, 0);
    }

    const RegionSearch search(plan, space);
    const Sheet best = restarts.best_of(search.strategy(), context);
    if (best.merit == -kInfinity) plan.throw_not_found();
    if (!terms.holds_at(best.points.data(), runs, context)) return std::nullopt;
    Chain chain(context);
    RunSheet sheet = plan.report(search.rows_of(best, chain), Rows(points));
    if (sheet.efficiency) *sheet.efficiency /= 1 + kExpansionError * plan.cancellation();
    sheet.settings = sorted_settings(domain, best.points, options.blocks);
    sheet.starts = restarts.starts();
    return sheet;
  }

  // It must meet every cell of the categorical terms.
  Index sample_size() const {
    return 128 + 12 * model.cols +
           (options.replicates ? 0 : 8 * std::min<Index>(runs, kMostListed));
  }
};

}  // namespace

RunSheet choose_runs(const Region& region, const RegionModel& model, const DesignGoal& goal,
                     Index runs, const SearchOptions& options) {
  if (!goal.max_weight.empty() || goal.constraints || !goal.groups.empty())
    throw InputError(
        "a region cannot be combined with max_weight, constraints on weights or groups");
  if (options.start || options.settings) throw InputError("only a list takes a start or settings");
  Context context(options);
  const Domain domain(region);
  if (!options.replicates && !domain.is_discrete())
    throw InputError(
        "replicates cannot be ruled out with a continuous factor, as runs could come ever closer");
  const Sampler sampler(domain, context);
  const RegionCall call{model, goal, runs, options, domain, sampler};
  if (domain.is_discrete()) {
    if (const auto points = sampler.enumerate(kMostListed, context)) return call.from_list(*points);
  }
  if (std::optional<RunSheet> sheet = call.by_coordinates(true)) return std::move(*sheet);
  return call.by_coordinates(false).value_or(RunSheet{});
}

}  // namespace john
