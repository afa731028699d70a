#include "convert.hpp"

namespace john::python {
namespace {

template <class T>
MatrixView view_as(const py::array& array) {
  constexpr auto kSize = static_cast<Index>(sizeof(T));
  return {static_cast<const T*>(array.data()), array.shape(0), array.shape(1),
          array.strides(0) / kSize, array.strides(1) / kSize};
}

}  // namespace

MatrixView view(const py::array& array) {
  if (array.ndim() == 2 && py::isinstance<py::array_t<double>>(array))
    return view_as<double>(array);
  if (array.ndim() == 2 && py::isinstance<py::array_t<float>>(array)) return view_as<float>(array);
  throw py::type_error("expected a two-dimensional array of float64 or float32");
}

py::tuple to_fields(Solution solution) {
  py::list phases;
  for (const Phase& phase : solution.phases) {
    phases.append(py::make_tuple(phase.name, phase.iterations, phase.queries, phase.seconds));
  }
  return py::make_tuple(solution.weights.size, to_array(std::move(solution.weights.support)),
                        to_array(std::move(solution.weights.values)), solution.eps,
                        to_string(solution.status), solution.rank,
                        to_array(std::move(solution.information), {solution.cols, solution.cols}),
                        solution.log_det, solution.iterations, solution.queries, solution.passes,
                        phases, to_array(std::move(solution.trace)));
}

}  // namespace john::python
