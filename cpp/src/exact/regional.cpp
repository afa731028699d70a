// From a region and its model to a plan, a search and a run sheet.
#include "exact/blocks.hpp"
#include "exact/corner_bound.hpp"
#include "exact/region_search.hpp"
#include "john/error.hpp"

namespace john {
namespace {

using namespace detail;

MatrixView view_of(const std::vector<double>& entries, Index cols) {
  return {entries.data(), length(entries) / cols, cols, cols, 1};
}

// Each block's runs ascend.
std::vector<double> sorted_settings(const Domain& domain, const Buffer<double>& points,
                                    const std::vector<Index>& blocks) {
  const Index k = domain.size(), runs = length(points) / k;
  std::vector<std::vector<double>> rows(runs);
  for (Index run = 0; run < runs; ++run) rows[run] = domain.settings_at(&points[run * k], 1);
  sort_within_blocks(rows, blocks);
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
