// Chunked input. Probes and selections travel as tuples, which any scheduler can send.
#include "convert.hpp"
#include "john/chunks.hpp"

namespace john::python {
namespace {

std::vector<double> doubles_at(const py::tuple& fields, int k) {
  return to_vector(fields[k].cast<Doubles>());
}
std::vector<Index> indices_at(const py::tuple& fields, int k) {
  return to_vector(fields[k].cast<Indices>());
}

Probe to_probe(const py::tuple& t) {
  return {doubles_at(t, 0),   indices_at(t, 1),   doubles_at(t, 2),
          doubles_at(t, 3),   doubles_at(t, 4),   t[5].cast<double>(),
          t[6].cast<Index>(), t[7].cast<Index>(), t[8].cast<Index>()};
}

py::tuple from_probe(const Probe& p) {
  return py::make_tuple(to_array(p.shift), to_array(p.order), to_array(p.factor),
                        to_array(p.residual), to_array(p.correction), p.contending, p.rank, p.keep,
                        p.total_rows);
}

Selection to_selection(const py::tuple& t) {
  return {indices_at(t, 0),    doubles_at(t, 1),    doubles_at(t, 2),
          t[3].cast<double>(), t[4].cast<double>(), doubles_at(t, 5)};
}

py::tuple from_selection(Selection s) {
  return py::make_tuple(to_array(std::move(s.rows)), to_array(std::move(s.scores)),
                        to_array(std::move(s.entries)), s.rest, s.farthest,
                        to_array(std::move(s.variance_weights)));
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
    const py::tuple fetched = call(source_.attr("fetch"), to_array(rows));
    fetched_weights_ = doubles_at(fetched, 1);
    return doubles_at(fetched, 0);
  }

  std::vector<double> variance_weights(const std::vector<Index>& /*rows*/) override {
    return fetched_weights_;
  }

  Selection scan(const Probe& probe) override {
    const Locked lock;
    return to_selection(call(source_.attr("scan"), from_probe(probe)));
  }

 private:
  py::handle source_;
  std::pair<Index, Index> shape_;
  bool single_;
  std::vector<double> fetched_weights_;
};

}  // namespace

void bind_chunks(py::module_& module) {
  module.def("scan_chunk",
             [](const py::tuple& probe, const Model& chunk, Index first, const Options& options) {
               return from_selection(unlocked(
                   [&, p = to_probe(probe)] { return scan_candidates(p, chunk, first, options); }));
             });
  module.def("merge", [](const py::tuple& probe, const py::tuple& a, const py::tuple& b) {
    return from_selection(unlocked([p = to_probe(probe), x = to_selection(a), y = to_selection(b)] {
      return merge(p, x, y);
    }));
  });
  module.def("solve_chunks", [](const py::object& source, const Options& options) {
    PythonChunks chunks(source);
    return to_fields(unlocked([&] { return solve(chunks, options); }));
  });
  module.def("enclosing_chunks",
             [](const py::object& source, bool centered, const Options& options) {
               PythonChunks chunks(source);
               return fit_fields(unlocked([&] { return enclosing(chunks, options, centered); }));
             });
  module.def("design_chunks", [](const py::object& source, const std::vector<std::string>& names,
                                 const Options& options) {
    PythonChunks chunks(source);
    return design_fields(unlocked([&] { return design(chunks, options, names); }));
  });
}

}  // namespace john::python
