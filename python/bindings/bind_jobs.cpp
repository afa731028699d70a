// The jobs, on a matrix or on chunks. Probes and selections travel as dicts, which any scheduler
// can send.
#include "convert.hpp"
#include "designs/candidates.hpp"
#include "geometry/enclosing.hpp"
#include "paper/oracle.hpp"
#include "polytope/inscribed.hpp"

namespace john::python {
namespace {

py::dict to_result(Solution solution) { return named("solution"_a = to_dict(std::move(solution))); }
using python::to_result;
py::dict to_result(OptimalDesign found) {
  return named("solution"_a = to_dict(std::move(found.solution)),
               "ellipsoid"_a = to_dict(found.unit_variance));
}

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

Probe to_probe(const py::dict& p) {
  return {doubles(p["shift"]),     indices(p["order"]),      doubles(p["factor"]),
          doubles(p["residual"]),  doubles(p["correction"]), p["contending"].cast<double>(),
          p["rank"].cast<Index>(), p["keep"].cast<Index>(),  p["total_rows"].cast<Index>()};
}

py::dict from_probe(const Probe& p) {
  return named("shift"_a = to_array(p.shift), "order"_a = to_array(p.order),
               "factor"_a = to_array(p.factor), "residual"_a = to_array(p.residual),
               "correction"_a = to_array(p.correction), "contending"_a = p.contending,
               "rank"_a = p.rank, "keep"_a = p.keep, "total_rows"_a = p.total_rows);
}

Selection to_selection(const py::dict& s) {
  return {indices(s["rows"]),       doubles(s["scores"]),         doubles(s["entries"]),
          s["rest"].cast<double>(), s["farthest"].cast<double>(), doubles(s["variance_weights"])};
}

py::dict from_selection(const Selection& s) {
  return named("rows"_a = to_array(s.rows), "scores"_a = to_array(s.scores),
               "entries"_a = to_array(s.entries), "rest"_a = s.rest, "farthest"_a = s.farthest,
               "variance_weights"_a = to_array(s.variance_weights));
}

// A Python object with `shape`, `single`, `fetch` and `scan`.
class PythonChunks : public ChunkedRows {
 public:
  explicit PythonChunks(const py::handle& source)
      : source_(source),
        shape_(source.attr("shape").cast<std::pair<Index, Index>>()),
        single_(source.attr("single").cast<bool>()) {}

  Index rows() const override { return shape_.first; }
  Index cols() const override { return shape_.second; }
  bool single() const override { return single_; }

  std::vector<double> fetch(const std::vector<Index>& rows) override {
    const Locked lock;
    const py::object fetched = call(source_.attr("fetch"), to_array(rows));
    weights_ = doubles(fetched.attr("variance_weights"));
    return doubles(fetched.attr("entries"));
  }
  std::vector<double> variance_weights(const std::vector<Index>& /*rows*/) override {
    return weights_;
  }

  Selection scan(const Probe& probe) override {
    const Locked lock;
    return to_selection(call(source_.attr("scan"), from_probe(probe)));
  }

 private:
  py::handle source_;
  std::pair<Index, Index> shape_;
  bool single_;
  std::vector<double> weights_;  // Of the rows last fetched.
};

void bind_chunks(py::module_& module) {
  module.def("scan_chunk",
             [](const py::dict& probe, const Model& chunk, Index first, const Options& options) {
               return from_selection(unlocked(
                   [&, p = to_probe(probe)] { return scan_candidates(p, chunk, first, options); }));
             });
  module.def("merge", [](const py::dict& probe, const py::dict& a, const py::dict& b) {
    return from_selection(unlocked([p = to_probe(probe), x = to_selection(a), y = to_selection(b)] {
      return merge(p, x, y);
    }));
  });
  module.def("solve_chunks", [](const Options& options, const py::object& source) {
    PythonChunks chunks(source);
    return to_result(unlocked([&] { return solve(chunks, options); }));
  });
  module.def("enclosing_chunks",
             [](const Options& options, const py::object& source, bool centered) {
               PythonChunks chunks(source);
               return to_result(unlocked([&] { return enclosing(chunks, options, centered); }));
             });
  module.def("design_chunks", [](const Options& options, const py::object& source) {
    PythonChunks chunks(source);
    return to_result(unlocked([&] { return design(chunks, options); }));
  });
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
  bind_job(
      module, "Candidates", +[](const py::tuple& model) {
        const auto weights = model[1].cast<py::array>();  // Contiguous doubles, viewed in place.
        return Candidates(view(model[0]), static_cast<const double*>(weights.data()),
                          weights.size(), model[2].cast<std::vector<std::string>>());
      });
  bind_chunks(module);
}

}  // namespace john::python
