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

py::tuple to_fields(Solution solution) {
  const auto unless_empty = [](auto values) -> py::object {
    if (values.empty()) return py::none();
    return to_array(std::move(values));
  };
  py::list phases;
  for (const Phase& phase : solution.phases) {
    phases.append(py::make_tuple(phase.name, phase.iterations, phase.queries, phase.seconds));
  }
  return py::make_tuple(
      solution.weights.size, to_array(std::move(solution.weights.support)),
      to_array(std::move(solution.weights.values)), solution.eps, static_cast<int>(solution.status),
      solution.rank, to_array(std::move(solution.information), {solution.cols, solution.cols}),
      solution.log_det, solution.iterations, solution.queries, solution.passes, phases,
      unless_empty(std::move(solution.trace)), unless_empty(std::move(solution.trace_phases)));
}

py::tuple to_parts(const Ellipsoid& e) {
  return py::make_tuple(to_array(e.center), to_array(e.order), to_array(e.factor, {e.rank, e.rank}),
                        to_array(e.combination, {e.dimension() - e.rank, e.rank}),
                        to_array(e.thickness));
}

py::tuple fit_fields(Fit fit) {
  return py::make_tuple(to_fields(std::move(fit.solution)), to_parts(fit), fit.eps);
}

py::tuple design_fields(OptimalDesign found) {
  return py::make_tuple(to_fields(std::move(found.solution)), to_parts(found.unit_variance));
}

}  // namespace john::python
