// Conversions between NumPy arrays and the library's types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <vector>

#include "john/solution.hpp"

namespace john::python {

namespace py = pybind11;

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Indices = py::array_t<Index, py::array::c_style | py::array::forcecast>;

// Views an aligned two-dimensional array of native float64 or float32 in place.
MatrixView view(const py::array& array);

template <class T, int kFlags>
std::vector<T> to_vector(const py::array_t<T, kFlags>& array) {
  return {array.data(), array.data() + array.size()};
}

// Hands a vector to NumPy: a large one without a copy. The default shape has one axis.
template <class T>
py::array_t<T> to_array(std::vector<T> values, std::vector<Index> shape = {}) {
  constexpr std::size_t kCheapToCopy = 4096;
  if (shape.empty()) shape = {static_cast<Index>(values.size())};
  if (values.size() <= kCheapToCopy) {
    py::array_t<T> array(std::move(shape));
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
  }
  auto owner = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule base(owner.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  return py::array_t<T>(std::move(shape), owner.release()->data(), base);
}

// The fields of a solution, in the order of the Python class.
py::tuple to_fields(Solution solution);

// Runs `work` with the interpreter lock released.
template <class Work>
auto unlocked(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

void bind_phases(py::module_& module);
void bind_geometry(py::module_& module);

}  // namespace john::python
