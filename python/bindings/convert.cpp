#include "convert.hpp"

namespace john::python {
namespace {

template <class T>
MatrixView view_as(const py::array& array) {
  constexpr auto kSize = static_cast<Index>(sizeof(T));
  return {static_cast<const T*>(array.data()), array.shape(0), array.shape(1),
          array.strides(0) / kSize, array.strides(1) / kSize};
}

template <class T>
MatrixView sparse_view_as(const py::handle& matrix, const py::array& values) {
  const auto columns = matrix.attr("indices").cast<py::array>(),
             starts = matrix.attr("indptr").cast<py::array>();
  const auto shape = matrix.attr("shape").cast<std::pair<Index, Index>>();
  const auto with = [&](auto integer) {
    using Integer = decltype(integer);
    return MatrixView::sparse(
        static_cast<const T*>(values.data()), static_cast<const Integer*>(columns.data()),
        static_cast<const Integer*>(starts.data()), shape.first, shape.second);
  };
  return columns.itemsize() == 4 ? with(std::int32_t{}) : with(std::int64_t{});
}

}  // namespace

MatrixView view(const py::handle& matrix) {
  if (!py::isinstance<py::array>(matrix)) {
    const auto values = matrix.attr("data").cast<py::array>();
    return values.itemsize() == 4 ? sparse_view_as<float>(matrix, values)
                                  : sparse_view_as<double>(matrix, values);
  }
  const auto array = py::reinterpret_borrow<py::array>(matrix);
  if (array.ndim() == 2 && py::isinstance<py::array_t<double>>(array))
    return view_as<double>(array);
  if (array.ndim() == 2 && py::isinstance<py::array_t<float>>(array)) return view_as<float>(array);
  throw py::type_error("expected a two-dimensional array of float64 or float32");
}

py::handle key_for(const char* name) {
  static std::unordered_map<const char*, py::handle> keys;  // The interpreter's lock guards it.
  py::handle& key = keys[name];
  if (!key) key = PyUnicode_InternFromString(name);
  if (!key) throw py::error_already_set();
  return key;
}

py::dict to_dict(Solution s) {
  py::list phases;
  for (const Phase& p : s.phases) {
    phases.append(named("name"_a = p.name, "iterations"_a = p.iterations, "queries"_a = p.queries,
                        "seconds"_a = p.seconds));
  }
  const auto traced = [](auto values) -> py::object {
    if (values.empty()) return py::none();
    return to_array(std::move(values));
  };
  return named("n_rows"_a = s.weights.size, "support"_a = to_array(std::move(s.weights.support)),
               "support_weights"_a = to_array(std::move(s.weights.values)), "eps"_a = s.eps,
               "status"_a = key_for(to_string(s.status)), "rank"_a = s.rank,
               "information"_a = to_array(std::move(s.information), {s.cols, s.cols}),
               "log_det"_a = s.log_det, "iterations"_a = s.iterations, "queries"_a = s.queries,
               "passes"_a = s.passes, "_phases"_a = phases, "trace"_a = traced(std::move(s.trace)),
               "trace_phases"_a = traced(std::move(s.trace_phases)));
}

py::dict to_dict(const Ellipsoid& e) {
  return named("center"_a = to_array(e.center), "order"_a = to_array(e.order),
               "factor"_a = to_array(e.factor, {e.rank, e.rank}),
               "combination"_a = to_array(e.combination, {e.dimension() - e.rank, e.rank}),
               "thickness"_a = to_array(e.thickness));
}

py::dict to_result(Solution solution) { return named("solution"_a = to_dict(std::move(solution))); }

py::dict to_result(OptimalDesign found) {
  return named("solution"_a = to_dict(std::move(found.solution)),
               "ellipsoid"_a = to_dict(found.unit_variance));
}

py::dict to_result(CertifiedDesign found) {
  const Index d = found.solution.cols;
  const auto rows = [d](std::vector<double>& entries) {
    const Index count = static_cast<Index>(entries.size()) / d;
    return to_array(std::move(entries), {count, d});
  };
  return named("solution"_a = to_dict(std::move(found.solution)), "value"_a = found.value,
               "variance_root"_a = rows(found.variance.root),
               "variance_null"_a = rows(found.variance.null),
               "sensitivity_root"_a = rows(found.sensitivity.root),
               "bounds"_a = to_array(std::move(found.bounds)), "target"_a = rows(found.target));
}

detail::Candidates candidates_of(const py::tuple& model) {
  const auto weights = model[1].cast<py::array>();
  return {view(model[0]), static_cast<const double*>(weights.data()), weights.size(),
          model[2].cast<std::vector<std::string>>()};
}

py::dict to_result(Fit fit) {
  return named("solution"_a = to_dict(std::move(fit.solution)), "ellipsoid"_a = to_dict(fit),
               "eps"_a = fit.eps, "is_inscribed"_a = fit.is_inscribed);
}

}  // namespace john::python
