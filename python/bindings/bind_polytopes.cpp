// General polytopes, and what the search for their implied equalities needs.
#include "convert.hpp"
#include "polytope/general.hpp"
#include "polytope/inscribed.hpp"

namespace john::python {
namespace {

Constraints to_constraints(const py::object& system) {
  return {view(system.attr("matrix")), doubles(system.attr("lower")), doubles(system.attr("upper")),
          doubles(system.attr("x_lower")), doubles(system.attr("x_upper"))};
}

// `spent` seconds of the time limit have gone already.
py::dict inscribe(const Options& given, const py::object& system, const Doubles& inside,
                  double tolerance, double spent, bool rounds) {
  const Constraints constraints = to_constraints(system);
  PolytopeOptions options{given, doubles(inside), tolerance};
  if (options.time_limit >= 0) options.time_limit = std::max(options.time_limit - spent, 0.0);
  detail::Inscribed found =
      unlocked([&] { return detail::inscribe(constraints, options, rounds); });
  Rounding& rounding = found.rounding;
  const std::vector<Index> shape{static_cast<Index>(rounding.b.size()), rounding.ellipsoid.rank};
  py::dict result = to_result(std::move(rounding.ellipsoid));
  result["clearance"] = found.clearance;
  result["rounded"] =
      named("A"_a = to_array(std::move(rounding.a), shape), "b"_a = to_array(std::move(rounding.b)),
            "sources"_a = to_array(std::move(rounding.rows)));
  return result;
}

}  // namespace

void bind_polytopes(py::module_& module) {
  using namespace detail;
  module.def("are_slabs", [](const Doubles& lower, const Doubles& upper) {
    return are_slabs(lower.size(), doubles(lower), doubles(upper));
  });
  module.def("inscribed", &inscribe);
  module.def("check_constraints", [](const py::object& system, const Options& options) {
    unlocked([&, constraints = to_constraints(system)] {
      Context context(options);
      const System checked(constraints, context);
    });
  });
  module.def("row_names", [](const py::object& system, const Indices& rows) {
    const Constraints constraints = to_constraints(system);
    const Resources resources;
    Context context(resources);
    return System(constraints, context).names({rows.data(), rows.data() + rows.size()});
  });
  module.def("row_lengths",
             [](const py::object& rows) { return to_array(row_lengths(view(rows))); });
  module.def("show_life",
             [](const Options& options, const char* phase, double seconds, double limit) {
               if (seconds > limit + kSecondsOfGrace) throw_too_late();
               if (options.callback) options.callback({phase, 0, 0, seconds, kInfinity, kInfinity});
             });
}

}  // namespace john::python
