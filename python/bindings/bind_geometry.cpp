// Ellipsoids, designs and batches.
#include "convert.hpp"
#include "geometry/shape.hpp"

namespace john::python {
namespace {

Ellipsoid from_parts(const py::object& parts) {
  Ellipsoid e{doubles(parts.attr("center")),
              indices(parts.attr("order")),
              0,
              doubles(parts.attr("factor")),
              doubles(parts.attr("combination")),
              doubles(parts.attr("thickness"))};
  e.rank = e.dimension() - static_cast<Index>(e.thickness.size());
  e.validate();
  return e;
}

// Binds a function that writes one `Entry` for each point, or one for each of its free coordinates.
template <class Entry, class Out>
void bind_map(py::module_& module, const char* name, bool per_coordinate,
              void (*write)(const Ellipsoid&, const MatrixView&, Out*, detail::Context&)) {
  module.def(name, [=](const py::object& parts, const py::object& points, const Options& options) {
    const Ellipsoid e = from_parts(parts);
    const MatrixView x = view(points);
    py::array_t<Entry> found(x.rows() * (per_coordinate ? e.rank : 1));
    unlocked([&, out = reinterpret_cast<Out*>(found.mutable_data())] {
      detail::Context context(options);
      write(e, x, out, context);
    });
    return found;
  });
}

void bind_ellipsoids(py::module_& module) {
  module.def("ellipsoid", [](const Doubles& center, const py::array& q) {
    return to_dict(Ellipsoid::from_matrix(doubles(center), view(q)));
  });
  module.def("matrix",
             [](const py::object& parts) { return to_array(from_parts(parts).matrix()); });
  module.def("log_volume", [](const py::object& parts) { return from_parts(parts).log_volume(); });
  module.def("scaled", [](const py::object& parts, double times) {
    return to_dict(from_parts(parts).scaled(times));
  });
  module.def("principal_axes", [](const py::object& parts, const Options& options) {
    const Ellipsoid e = from_parts(parts);
    PrincipalAxes found = unlocked([&] { return e.principal_axes(options); });
    return named("radii"_a = to_array(std::move(found.radii)),
                 "axes"_a = to_array(std::move(found.axes), {e.dimension(), e.dimension()}));
  });
  module.def("radii", [](const py::object& parts, bool is_inscribed, const Options& options) {
    Ellipsoid e = from_parts(parts);
    e.is_inscribed = is_inscribed;
    return to_array(unlocked([&] { return e.radii(options); }));
  });
  bind_map<double>(module, "distance", false, detail::write_distances);
  bind_map<bool>(module, "contains", false, detail::write_containment);
  bind_map<double>(module, "to_ball", true, detail::write_in_ball);
  module.def(
      "from_ball", [](const py::object& parts, const py::object& points, const Options& options) {
        return to_array(unlocked(
            [&, e = from_parts(parts), x = view(points)] { return e.from_ball(x, options); }));
      });
}

// An array with three axes, or a list of matrices with `cols` columns.
Stack to_stack(const py::object& items, Index cols) {
  if (py::isinstance<py::array>(items)) {
    const auto stack = items.cast<py::array>();
    if (stack.shape(0) == 0) return {{}, cols};
    return {view(stack[py::int_(0)].cast<py::array>()), stack.shape(0),
            stack.strides(0) / stack.itemsize()};
  }
  std::vector<MatrixView> views;
  for (const py::handle item : items) views.push_back(view(item));
  return {std::move(views), cols};
}

py::dict batch_fields(SolutionBatch b) {
  const auto k = static_cast<Index>(b.status.size());
  std::vector<Index> codes(k);
  for (Index i = 0; i < k; ++i) codes[i] = static_cast<Index>(b.status[i]);
  return named(
      "_codes"_a = to_array(std::move(codes)), "_errors"_a = b.errors,
      "_offsets"_a = to_array(std::move(b.offsets)), "_weights"_a = to_array(std::move(b.weights)),
      "eps"_a = to_array(std::move(b.eps)), "rank"_a = to_array(std::move(b.rank)),
      "information"_a = to_array(std::move(b.information), {k, b.cols, b.cols}),
      "log_det"_a = to_array(std::move(b.log_det)),
      "iterations"_a = to_array(std::move(b.iterations)),
      "queries"_a = to_array(std::move(b.queries)), "passes"_a = to_array(std::move(b.passes)));
}

py::dict batch_fields(FitBatch b) {
  const Index k = static_cast<Index>(b.eps.size()), d = b.dimension;
  return named("solution"_a = batch_fields(std::move(b.solutions)),
               "eps"_a = to_array(std::move(b.eps)), "rank"_a = to_array(std::move(b.rank)),
               "center"_a = to_array(std::move(b.center), {k, d}),
               "radii"_a = to_array(std::move(b.radii), {k, d}),
               "axes"_a = to_array(std::move(b.axes), {k, d, d}),
               "log_volume"_a = to_array(std::move(b.log_volume)),
               "_order"_a = to_array(std::move(b.order), {k, d}),
               "_coefficients"_a = to_array(std::move(b.coefficients), {k, d * (d + 1)}));
}

void bind_batches(py::module_& module) {
  module.def("solve_batch", [](const py::object& items, Index cols, const Options& options) {
    return batch_fields(
        unlocked([&, stack = to_stack(items, cols)] { return solve_batch(stack, options); }));
  });
  module.def("enclosing_batch",
             [](const py::object& items, Index d, bool centered, const Options& options) {
               return batch_fields(unlocked([&, stack = to_stack(items, d)] {
                 return enclosing_batch(stack, options, centered);
               }));
             });
}

}  // namespace

void bind_geometry(py::module_& module) {
  bind_ellipsoids(module);
  bind_batches(module);
}

}  // namespace john::python
