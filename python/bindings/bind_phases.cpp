#include "convert.hpp"
#include "designs/candidates.hpp"
#include "geometry/enclosing.hpp"
#include "john/diagnose.hpp"
#include "john/phases.hpp"
#include "paper/oracle.hpp"
#include "polytope/inscribed.hpp"

namespace john::python {
namespace {

using namespace phases;
using Guard = py::call_guard<Unlocked>;

// Binds a phase that iterates. Its report comes back as a tuple.
template <class... Args>
void bind_loop(py::module_& module, const char* name, Report (*phase)(Iterate&, Args...)) {
  module.def(name, [phase](Iterate& design, Args... args) {
    Report report = unlocked([&] { return phase(design, args...); });
    return py::make_tuple(to_string(report.reason), report.iterations, report.queries,
                          to_array(std::move(report.decrements)), report.smoothness);
  });
}

template <class Job, class... Args>
Oracle oracle_of(const Options& options, const Args&... args) {
  const Unlocked released;
  return detail::PhaseAccess::oracle(std::make_unique<Job>(args...), options);
}

// The oracles of the jobs that shift or scale their rows.
void bind_jobs(py::module_& module) {
  const auto bind = [&](const char* name, auto function) {
    module.def(name, function, py::keep_alive<0, 1>(), py::keep_alive<0, 2>());
  };
  bind("enclosing_oracle", [](const py::object& points, const Options& options, bool centered) {
    return oracle_of<detail::Cloud>(options, view(points), centered);
  });
  bind("inscribed_oracle", [](const py::object& a, const Options& options,
                              const std::optional<Bounds>& bounds) {
    const MatrixView matrix = view(a);
    const std::vector<double> upper = bounds ? to_vector(bounds->second) : std::vector<double>();
    if (bounds && !detail::are_slabs(matrix.rows(), to_vector(bounds->first), upper)) {
      throw InputError("the paper's methods need lower = -upper; use 'auto'");
    }
    return oracle_of<detail::Slabs>(options, matrix, upper);
  });
  bind("design_oracle", [](const Model& model, const Options& options) {
    return oracle_of<detail::Candidates>(options, model);
  });
}

void bind_state(py::module_& module) {
  py::class_<Oracle>(module, "Oracle")
      .def(py::init([](const py::object& a, const Options& options) {
             return unlocked([&, matrix = view(a)] { return Oracle(matrix, options); });
           }),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def("rows", &Oracle::rows)
      .def("rank", &Oracle::rank)
      .def("queries", &Oracle::queries)
      .def("scores",
           [](Oracle& oracle, const Doubles& weights) {
             return to_array(unlocked([&, w = to_vector(weights)] { return oracle.scores(w); }));
           })
      .def("log_det", [](Oracle& oracle, const Doubles& weights) {
        return unlocked([&, w = to_vector(weights)] { return oracle.log_det(w); });
      });
  py::class_<Iterate>(module, "Iterate")
      .def(py::init<const Oracle&, const Weights&>(), py::keep_alive<1, 2>())
      .def("weights", [](const Iterate& design) { return to_array(design.weights()); })
      .def("scores", [](const Iterate& design) { return to_array(design.scores()); })
      .def("gap", &Iterate::gap);
  module.def("kumar_yildirim", &kumar_yildirim, py::keep_alive<0, 1>());
  module.def("given_start", &given_start, py::keep_alive<0, 1>());
  module.def("finish",
             [](Iterate& design) { return to_fields(unlocked([&] { return finish(design); })); });
}

void bind_steps(py::module_& module) {
  module.def("line_search", &line_search);
  module.def("toward_step", &toward_step, Guard());
  module.def("away_step", &away_step, Guard());
  module.def("drop_step", &drop_step, Guard());
  module.def("multiplicative_step", &multiplicative_step, Guard());
  module.def("hessian", [](Iterate& design, const Indices& rows, bool probes) {
    const std::vector<Index> face = to_vector(rows);
    const auto compute = probes ? probe_hessian : direct_hessian;
    return to_array(unlocked([&] { return compute(design, face); }), {rows.size(), rows.size()});
  });
  module.def("bordered_solve", [](const py::array& hessian, const Doubles& scores) {
    NewtonDirection found =
        unlocked([h = view(hessian), v = to_vector(scores)] { return bordered_solve(h, v); });
    return py::make_tuple(to_array(std::move(found.direction)), found.multiplier, found.decrement);
  });
  module.def("project_onto_simplex",
             [](const Doubles& x) { return to_array(project_onto_simplex(to_vector(x))); });
}

}  // namespace

void bind_phases(py::module_& module) {
  bind_state(module);
  bind_jobs(module);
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
    return py::make_tuple(to_array(std::move(found.contacts)), found.slack, found.min_weight,
                          found.mu, found.smoothness, found.kappa, found.c0, found.degenerate,
                          found.eps);
  });
}

}  // namespace john::python
