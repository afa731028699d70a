// Conversions between NumPy arrays and the library's types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <vector>

#include "interpreter.hpp"
#include "john/design.hpp"
#include "john/fit.hpp"

namespace john::python {

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Indices = py::array_t<Index, py::array::c_style | py::array::forcecast>;
// Lower and upper.
using Bounds = std::pair<Doubles, Doubles>;

// Views an aligned matrix of native float64 or float32 in place: an array, or SciPy's compressed
// rows.
MatrixView view(const py::handle& matrix);

template <class T, int kFlags>
std::vector<T> to_vector(const py::array_t<T, kFlags>& array) {
  return {array.data(), array.data() + array.size()};
}

// Hands a vector to NumPy: a large one without a copy. The default shape has one axis.
// It calls NumPy directly, since pybind11's constructor costs as much as a small solve's iteration.
template <class T>
py::array to_array(std::vector<T> values, std::initializer_list<Index> shape = {}) {
  constexpr std::size_t kCheapToCopy = 4096;
  const auto size = static_cast<Index>(values.size());
  if (values.size() <= kCheapToCopy) {
    const auto& numpy = py::detail::npy_api::get();
    auto array = py::reinterpret_steal<py::array>(numpy.PyArray_NewFromDescr_(
        numpy.PyArray_Type_, py::dtype::of<T>().release().ptr(),
        std::max(static_cast<int>(shape.size()), 1), shape.size() > 0 ? shape.begin() : &size,
        nullptr, nullptr, 0, nullptr));
    if (!array) throw py::error_already_set();
    std::copy(values.begin(), values.end(), static_cast<T*>(array.mutable_data()));
    return array;
  }
  auto owner = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule base(owner.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  return py::array_t<T>(shape.size() > 0 ? std::vector<Index>(shape) : std::vector<Index>{size},
                        owner.release()->data(), base);
}

// The fields of a solution, in the order of the Python class.
py::tuple to_fields(Solution solution);

// An ellipsoid travels as the tuple of its fields.
py::tuple to_parts(const Ellipsoid& e);
py::tuple fit_fields(Fit fit);
py::tuple design_fields(OptimalDesign found);

void bind_chunks(py::module_& module);
void bind_phases(py::module_& module);
void bind_geometry(py::module_& module);

}  // namespace john::python
