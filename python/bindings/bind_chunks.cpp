// The jobs, on chunks. Probes and selections travel as dicts, which any scheduler can send.
#include "convert.hpp"

namespace john::python {
namespace {

Probe to_probe(const py::dict& p) {
  return {doubles(p["shift"]),
          indices(p["order"]),
          doubles(p["factor"]),
          doubles(p["residual"]),
          doubles(p["correction"]),
          p["contending"].cast<double>(),
          p["rank"].cast<Index>(),
          p["keep"].cast<Index>(),
          p["total_rows"].cast<Index>(),
          doubles(p["sharp_factor"]),
          doubles(p["dual"]),
          p["sharp_error"].cast<double>(),
          p["sharp_tolerance"].cast<double>(),
          p["sums_moments"].cast<bool>(),
          p["sums_exactly"].cast<bool>()};
}

py::dict from_probe(const Probe& p) {
  return named("shift"_a = to_array(p.shift), "order"_a = to_array(p.order),
               "factor"_a = to_array(p.factor), "residual"_a = to_array(p.residual),
               "correction"_a = to_array(p.correction), "contending"_a = p.contending,
               "rank"_a = p.rank, "keep"_a = p.keep, "total_rows"_a = p.total_rows,
               "sharp_factor"_a = to_array(p.sharp_factor), "dual"_a = to_array(p.dual),
               "sharp_error"_a = p.sharp_error, "sharp_tolerance"_a = p.sharp_tolerance,
               "sums_moments"_a = p.sums_moments, "sums_exactly"_a = p.sums_exactly);
}

Selection to_selection(const py::dict& s) {
  return {indices(s["rows"]),       doubles(s["scores"]),         doubles(s["entries"]),
          s["rest"].cast<double>(), s["farthest"].cast<double>(), doubles(s["variance_weights"]),
          doubles(s["moments"])};
}

py::dict from_selection(const Selection& s) {
  return named("rows"_a = to_array(s.rows), "scores"_a = to_array(s.scores),
               "entries"_a = to_array(s.entries), "rest"_a = s.rest, "farthest"_a = s.farthest,
               "variance_weights"_a = to_array(s.variance_weights),
               "moments"_a = to_array(s.moments));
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

}  // namespace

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
  module.def("optimal_design_chunks",
             [](const Options& options, const py::object& source, const DesignGoal& goal) {
               PythonChunks chunks(source);
               return to_result(unlocked([&] { return optimal_design(chunks, goal, options); }));
             });
}

}  // namespace john::python
