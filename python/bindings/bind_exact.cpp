// Regions, and the search for whole runs.
#include "convert.hpp"

namespace john::python {
namespace {

using FactorParts = std::tuple<double, double, std::vector<double>, bool>;
using ConstraintParts = std::tuple<std::vector<double>, double, double>;

Region region_of(const std::vector<FactorParts>& factors,
                 const std::vector<ConstraintParts>& constraints) {
  Region region;
  for (const auto& [lower, upper, levels, categorical] : factors)
    region.factors.push_back({lower, upper, levels, categorical});
  for (const auto& [coefficients, lower, upper] : constraints)
    region.constraints.push_back({coefficients, lower, upper});
  return region;
}

// The caller keeps the existing runs and `progress` alive.
SearchOptions search_of(const Options& resources, std::optional<Model> existing, bool replicates,
                        std::uint64_t seed, std::vector<Index> blocks,
                        std::vector<Index> existing_blocks, double effort, py::handle progress) {
  SearchOptions options{{resources, std::move(existing), replicates, seed},
                        std::move(blocks),
                        std::move(existing_blocks),
                        effort,
                        resources.time_limit};
  options.start = resources.start;
  if (progress.is_none()) return options;
  options.progress = [progress](const SearchProgress& now) {
    const Locked lock;
    call(progress, now.share, now.value);
  };
  return options;
}

py::array settings_in(const Region& region, std::vector<double> settings) {
  const Index cols = detail::length(region.factors), rows = detail::length(settings) / cols;
  return to_array(std::move(settings), {rows, cols});
}

py::dict sheet_fields(RunSheet sheet, Index cols) {
  return named("units"_a = to_array(std::move(sheet.units)), "value"_a = sheet.value,
               "log_det"_a = sheet.log_det, "efficiency"_a = sheet.efficiency,
               "covariance"_a = to_array(std::move(sheet.covariance), {cols, cols}),
               "mean_variance"_a = sheet.mean_variance, "starts"_a = sheet.starts);
}

py::dict runs_in_region(const Region& region, py::handle rows_at,
                        std::vector<std::vector<Index>> reads, std::vector<std::string> names,
                        bool is_polynomial, const DesignGoal& goal, Index runs,
                        const SearchOptions& options) {
  const Index cols = detail::length(names), width = detail::length(region.factors);
  const auto rows = [&](const double* settings, Index count, double* out) {
    const Locked lock;
    const Doubles found(call(rows_at, settings_in(region, {settings, settings + count * width})));
    if (found.size() != count * cols)
      throw InputError("the formula's terms change with the settings");
    std::copy_n(found.data(), found.size(), out);
  };
  const RegionModel model{cols, rows, std::move(reads), std::move(names), is_polynomial};
  RunSheet sheet = unlocked([&] { return choose_runs(region, model, goal, runs, options); });
  const py::array settings = settings_in(region, std::move(sheet.settings));
  py::dict fields = sheet_fields(std::move(sheet), cols);
  fields["settings"] = settings;
  return fields;
}

}  // namespace

void bind_exact(py::module_& module) {
  py::class_<SearchOptions>(module, "Search")
      .def(py::init(&search_of), py::keep_alive<1, 3>(), py::keep_alive<1, 9>());
  py::class_<Region>(module, "Region")
      .def(py::init(&region_of))
      .def("probe",
           [](const Region& region) {
             return settings_in(region, unlocked([&] { return probe_settings(region); }));
           })
      .def("sample",
           [](const Region& region, Index count) {
             return settings_in(region, unlocked([&] { return sample_settings(region, count); }));
           })
      .def("choose_runs", &runs_in_region);
  module.def("choose_runs", [](const Model& model, const py::object& settings,
                               const DesignGoal& goal, Index runs, SearchOptions options) {
    if (!settings.is_none()) options.settings = view(settings);
    return sheet_fields(unlocked([&] { return choose_runs(model, goal, runs, options); }),
                        model.matrix.cols());
  });
}

}  // namespace john::python
