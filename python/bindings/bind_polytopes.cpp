// General polytopes.
#include "convert.hpp"
#include "polytope/general.hpp"
#include "polytope/inscribed.hpp"
#include "polytope/stages.hpp"

namespace john::python {
namespace {

// `flat_tolerance` is None if the polytope must not be flat.
py::dict inscribe(const Options& given, const py::object& system, const Doubles& inside,
                  std::optional<double> flat_tolerance, bool rounds) {
  const Constraints constraints{view(system.attr("matrix")), doubles(system.attr("lower")),
                                doubles(system.attr("upper")), doubles(system.attr("x_lower")),
                                doubles(system.attr("x_upper"))};
  PolytopeOptions options{given, doubles(inside)};
  options.allow_flat = flat_tolerance.has_value();
  options.flat_tolerance = flat_tolerance.value_or(0);
  detail::Inscribed found =
      unlocked([&] { return detail::inscribe(constraints, options, rounds); });
  Rounding& rounding = found.rounding;
  const std::vector<Index> shape{static_cast<Index>(rounding.b.size()), rounding.ellipsoid.rank};
  const double violation = rounding.ellipsoid.violation;
  py::dict result = to_result(std::move(rounding.ellipsoid));
  result["violation"] = py::make_tuple(violation, found.violated);
  result["is_proved"] = found.is_proved;
  if (!rounds) return result;
  result["rounded"] =
      named("A"_a = to_array(std::move(rounding.a), shape), "b"_a = to_array(std::move(rounding.b)),
            "sources"_a = to_array(std::move(rounding.rows)),
            "tight"_a = to_array(std::move(rounding.tight)),
            "fixed"_a = to_array(std::move(rounding.fixed)));
  return result;
}

}  // namespace

void bind_polytopes(py::module_& module) {
  module.def("are_slabs", [](const Doubles& lower, const Doubles& upper) {
    return detail::are_slabs(lower.size(), doubles(lower), doubles(upper));
  });
  module.def("inscribed", &inscribe);
  // For what Python does before a polytope's run, under the same callback and time limit.
  module.def("show_life",
             [](const Options& options, const char* phase, double seconds, double limit) {
               if (seconds > limit + detail::kSecondsOfGrace) throw detail::TooLate();
               if (options.callback)
                 options.callback({phase, 0, 0, seconds, detail::kInfinity, detail::kInfinity});
             });
}

}  // namespace john::python
