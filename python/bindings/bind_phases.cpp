#include "convert.hpp"
#include "runtime/stall.hpp"

namespace john::python {
namespace {

using namespace phases;
using Guard = py::call_guard<Unlocked>;

// Binds a phase that iterates.
template <class... Args>
void bind_loop(py::module_& module, const char* name, Report (*phase)(Iterate&, Args...)) {
  module.def(name, [phase](Iterate& design, Args... args) {
    Report report = unlocked([&] { return phase(design, args...); });
    return named("reason"_a = to_string(report.reason), "iterations"_a = report.iterations,
                 "queries"_a = report.queries,
                 "decrements"_a = to_array(std::move(report.decrements)),
                 "smoothness"_a = report.smoothness);
  });
}

void bind_state(py::module_& module) {
  py::class_<Oracle>(module, "Oracle")
      .def("rows", &Oracle::rows)
      .def("rank", &Oracle::rank)
      .def("queries", &Oracle::queries)
      .def("scores",
           [](Oracle& oracle, const Doubles& weights) {
             return to_array(unlocked([&, w = doubles(weights)] { return oracle.scores(w); }));
           })
      .def("log_det", [](Oracle& oracle, const Doubles& weights) {
        return unlocked([&, w = doubles(weights)] { return oracle.log_det(w); });
      });
  py::class_<Iterate>(module, "Iterate")
      .def(py::init<const Oracle&, const Weights&>(), py::keep_alive<1, 2>())
      .def("weights", [](const Iterate& design) { return to_array(design.weights()); })
      .def("scores", [](const Iterate& design) { return to_array(design.scores()); })
      .def("gap", &Iterate::gap);
  py::class_<detail::Stall>(module, "Stall")
      .def(py::init([](double share, Index patience, double first) {
        return detail::Stall({share, patience}, first);
      }))
      .def("observe",
           [](detail::Stall& stall, double error, bool gained) { stall.observe(error, gained); })
      .def("holds", &detail::Stall::holds);
  module.def("kumar_yildirim", &kumar_yildirim, py::keep_alive<0, 1>());
  module.def("given_start", &given_start, py::keep_alive<0, 1>());
  module.def("finish",
             [](Iterate& design) { return to_dict(unlocked([&] { return finish(design); })); });
}

void bind_steps(py::module_& module) {
  module.def("line_search", &line_search);
  module.def("toward_step", &toward_step, Guard());
  module.def("away_step", &away_step, Guard());
  module.def("drop_step", &drop_step, Guard());
  module.def("multiplicative_step", &multiplicative_step, Guard());
  module.def("hessian", [](Iterate& design, const Indices& rows, bool probes) {
    const std::vector<Index> face = indices(rows);
    const auto compute = probes ? probe_hessian : direct_hessian;
    return to_array(unlocked([&] { return compute(design, face); }), {rows.size(), rows.size()});
  });
  module.def("bordered_solve", [](const py::array& hessian, const Doubles& scores) {
    NewtonDirection found =
        unlocked([h = view(hessian), v = doubles(scores)] { return bordered_solve(h, v); });
    return named("direction"_a = to_array(std::move(found.direction)),
                 "multiplier"_a = found.multiplier, "decrement"_a = found.decrement);
  });
  module.def("project_onto_simplex",
             [](const Doubles& x) { return to_array(project_onto_simplex(doubles(x))); });
}

}  // namespace

void bind_phases(py::module_& module) {
  bind_state(module);
  bind_steps(module);
  bind_loop(module, "identify", &identify);
  bind_loop(module, "wolfe_atwood", &wolfe_atwood);
  bind_loop(module, "frank_wolfe", &frank_wolfe);
  bind_loop(module, "facial_newton", &facial_newton);
  bind_loop(module, "restarted_fista", &restarted_fista);
  bind_loop(module, "projected_gradient", &projected_gradient);
  bind_loop(module, "multiplicative", &multiplicative);
  bind_loop(module, "averaged", &averaged);
  module.def("diagnose", [](const py::object& a, const Weights& weights, const Options& options) {
    Diagnosis found =
        unlocked([&, matrix = view(a)] { return diagnose(matrix, weights, options); });
    return named("contacts"_a = to_array(std::move(found.contacts)), "slack"_a = found.slack,
                 "min_weight"_a = found.min_weight, "mu"_a = found.mu, "L"_a = found.smoothness,
                 "kappa"_a = found.kappa, "c0"_a = found.c0, "degenerate"_a = found.degenerate,
                 "eps"_a = found.eps);
  });
}

}  // namespace john::python
