// The jobs, on a matrix.
#include "convert.hpp"
#include "designs/candidates.hpp"
#include "geometry/enclosing.hpp"
#include "paper/oracle.hpp"
#include "polytope/inscribed.hpp"

namespace john::python {
namespace {

// Binds a kind of job, whose calls end with the inputs of `make`. A Python object for each job
// would cost a sixth of a small solve. An oracle keeps the first input alive.
template <class AnyJob, class... Inputs>
void bind_job(py::module_& module, const char* name, AnyJob (*make)(Inputs...)) {
  const auto solve = [make](const Options& options, Inputs... inputs) {
    return to_result(unlocked([&, job = make(inputs...)] { return solve_job(job, options); }));
  };
  const auto certify = [make](const Weights& weights, const Options& options, Inputs... inputs) {
    return to_result(unlocked([&, job = make(inputs...)] {
      detail::Run run(options);
      return result_of(job, certify_as_given(job.rows(), weights, options, run), run);
    }));
  };
  const auto oracle = [make](const Options& options, Inputs... inputs) {
    const std::shared_ptr<AnyJob> job(new AnyJob(make(inputs...)));
    return unlocked([&] { return detail::PhaseAccess::oracle(job, options); });
  };
  py::class_<AnyJob>(module, name)
      .def_static("solve", solve)
      .def_static("certify", certify)
      .def_static("oracle", oracle, py::keep_alive<0, 1>(), py::keep_alive<0, 2>());
}

}  // namespace

void bind_jobs(py::module_& module) {
  using namespace detail;
  bind_job(module, "Job", +[](const py::object& a) { return Job(view(a)); });
  bind_job(
      module, "Cloud",
      +[](const py::object& x, bool centered) { return Cloud(view(x), centered); });
  bind_job(
      module, "Slabs",
      +[](const py::object& a, const Doubles& b) { return Slabs(view(a), doubles(b)); });
  bind_job(module, "Candidates", &candidates_of);
}

}  // namespace john::python
