// The extension module john_ellipsoid._core. It converts, and computes nothing.
#include "convert.hpp"
#include "runtime/context.hpp"

namespace john::python {
namespace {

void bind_errors(py::module_& module) {
  const auto& input = py::register_exception<InputError>(module, "InputError", PyExc_ValueError);
  const py::tuple bases = py::make_tuple(input, py::handle(PyExc_MemoryError));
  const auto& too_large = py::register_exception<TooLargeError>(module, "TooLargeError", bases);
  input.attr("__doc__") = "Input that cannot be solved. The message names the cause and the place.";
  too_large.attr("__doc__") = "A problem that does not fit in memory. The message names the limit.";
  input.attr("__module__") = "john_ellipsoid";
  too_large.attr("__module__") = "john_ellipsoid";
}

void check_signals() {
  const Locked lock;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

Options make_options(double eps, std::optional<Weights> start, Index max_iter, double time_limit,
                     py::handle callback, bool trace, int threads, Index memory_limit,
                     bool interruptible) {
  Options options;
  options.eps = eps;
  options.start = std::move(start);
  options.max_iter = max_iter;
  options.time_limit = time_limit;
  options.trace = trace;
  options.threads = threads;
  options.memory_limit = memory_limit;
  if (interruptible) options.poll = check_signals;
  if (!callback.is_none()) {
    // A bare handle, so that copying the options needs no lock. keep_alive owns the callback.
    options.callback = [callback](const Progress& now) {
      const Locked lock;
      return call(callback, now.phase, now.iteration, now.queries, now.seconds, now.gap, now.eps)
          .cast<bool>();
    };
  }
  return options;
}

Weights make_weights(Index size, const Indices& support, const Doubles& values) {
  Weights weights;
  weights.size = size;
  weights.support = indices(support);
  weights.values = doubles(values);
  return weights;
}

void bind_solver(py::module_& module) {
  py::class_<Weights>(module, "Weights").def(py::init(&make_weights));
  py::class_<Sketch>(module, "Sketch").def(py::init<Index, std::uint64_t>());
  py::class_<Options>(module, "Options").def(py::init(&make_options), py::keep_alive<1, 6>());

  module.def("kernel", &kernel);
  module.def("memory_limit",
             [](const Options& options) { return detail::Context(options).memory_limit(); });
  module.def("require_memory", [](double bytes, const char* purpose, const Options& options) {
    detail::Context(options).require(bytes, purpose);
  });
  module.def("leverage_scores", [](const py::object& a, const std::optional<Weights>& weights,
                                   Sketch sketch, const Options& options) {
    return to_array(unlocked(
        [&, matrix = view(a)] { return sketched_scores(matrix, weights, sketch, options); }));
  });
  module.def("certify", [](const py::object& a, const Weights& weights, const Options& options) {
    return unlocked([&, matrix = view(a)] { return certify(matrix, weights, options); });
  });
}

}  // namespace
}  // namespace john::python

PYBIND11_MODULE(_core, module) {
  module.attr("version") = JOHN_VERSION;
  john::python::bind_errors(module);
  john::python::bind_solver(module);
  john::python::bind_jobs(module);
  john::python::bind_designs(module);
  john::python::bind_exact(module);
  john::python::bind_chunks(module);
  john::python::bind_polytopes(module);
  john::python::bind_phases(module);
  john::python::bind_geometry(module);
}
