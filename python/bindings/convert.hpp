// Conversions between NumPy arrays and the library's types. A result crosses as a dict, by the
// names of its fields.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <vector>

#include "designs/candidates.hpp"
#include "interpreter.hpp"
#include "john/ellipsoid.hpp"

namespace john::python {

using namespace py::literals;
using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Indices = py::array_t<Index, py::array::c_style | py::array::forcecast>;

// Views an aligned matrix of native float64 or float32 in place: an array, or SciPy's compressed
// rows.
MatrixView view(const py::handle& matrix);

template <class Array>
std::vector<typename Array::value_type> to_vector(const py::object& given) {
  const Array array(given);
  return {array.data(), array.data() + array.size()};
}
inline constexpr auto doubles = to_vector<Doubles>;
inline constexpr auto indices = to_vector<Indices>;

// Hands a vector to NumPy: a large one without a copy. The default shape has one axis.
template <class T>
py::array to_array(std::vector<T> values, std::vector<Index> shape = {}) {
  constexpr std::size_t kCheapToCopy = 4096;
  if (shape.empty()) shape.push_back(static_cast<Index>(values.size()));
  if (values.size() <= kCheapToCopy) {
    py::array_t<T> array(std::move(shape));
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
  }
  auto owner = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule base(owner.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  return py::array_t<T>(std::move(shape), owner.release()->data(), base);
}

// A dict from "name"_a = value, for names that are literals. Each name's text is made only once:
// py::dict's own constructor would take three times as long as a small solve.
py::handle key_for(const char* name);
template <class... Fields>
py::dict named(const Fields&... fields) {
  py::dict all;
  ((all[key_for(fields.name)] = fields.value), ...);
  return all;
}

py::dict to_dict(Solution solution);
py::dict to_dict(const Ellipsoid& e);

py::dict to_result(Solution solution);
py::dict to_result(Fit fit);
py::dict to_result(OptimalDesign found);
py::dict to_result(CertifiedDesign found);

// From a matrix, its variance weights as contiguous doubles, and its names. It views the first two.
detail::Candidates candidates_of(const py::tuple& model);

void bind_polytopes(py::module_& module);
void bind_jobs(py::module_& module);
void bind_chunks(py::module_& module);
void bind_designs(py::module_& module);
void bind_exact(py::module_& module);
void bind_phases(py::module_& module);
void bind_geometry(py::module_& module);

}  // namespace john::python
