// Ellipsoids, designs and batches.
#include "convert.hpp"
#include "john/batch.hpp"
#include "john/design.hpp"

namespace john::python {
namespace {

Ellipsoid from_parts(const py::tuple& parts) {
  const auto doubles = [&](int k) { return to_vector(parts[k].cast<Doubles>()); };
  Ellipsoid e{doubles(0), to_vector(parts[1].cast<Indices>()), 0, doubles(2), doubles(3),
              doubles(4)};
  e.rank = e.dimension() - static_cast<Index>(e.thickness.size());
  e.validate();
  return e;
}

// Binds a method that maps points to a flat array.
void bind_map(py::module_& module, const char* name,
              std::vector<double> (Ellipsoid::*map)(const MatrixView&, const Resources&) const) {
  module.def(name, [map](const py::tuple& parts, const py::object& points, const Options& options) {
    return to_array(
        unlocked([&, e = from_parts(parts), x = view(points)] { return (e.*map)(x, options); }));
  });
}

void bind_ellipsoids(py::module_& module) {
  module.def("ellipsoid", [](const Doubles& center, const py::array& q) {
    return to_parts(Ellipsoid::from_matrix(to_vector(center), view(q)));
  });
  module.def("matrix", [](const py::tuple& parts) { return to_array(from_parts(parts).matrix()); });
  module.def("log_volume", [](const py::tuple& parts) { return from_parts(parts).log_volume(); });
  module.def("scaled", [](const py::tuple& parts, double times) {
    return to_parts(from_parts(parts).scaled(times));
  });
  module.def("principal_axes", [](const py::tuple& parts, const Options& options) {
    const Ellipsoid e = from_parts(parts);
    PrincipalAxes found = unlocked([&] { return e.principal_axes(options); });
    return py::make_tuple(to_array(std::move(found.radii)),
                          to_array(std::move(found.axes), {e.dimension(), e.dimension()}));
  });
  bind_map(module, "distance", &Ellipsoid::distance);
  bind_map(module, "to_ball", &Ellipsoid::to_ball);
  bind_map(module, "from_ball", &Ellipsoid::from_ball);

  module.def("enclosing", [](const py::object& points, bool centered, const Options& options) {
    return fit_fields(unlocked([&, x = view(points)] { return enclosing(x, options, centered); }));
  });
  module.def("inscribed",
             [](const py::object& a, const std::optional<Bounds>& bounds, const Options& options) {
               const MatrixView matrix = view(a);
               if (!bounds) return fit_fields(unlocked([&] { return inscribed(matrix, options); }));
               return fit_fields(unlocked(
                   [&, lower = to_vector(bounds->first), upper = to_vector(bounds->second)] {
                     return inscribed(matrix, lower, upper, options);
                   }));
             });
}

void bind_designs(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def(py::init([](const py::object& matrix, const Doubles& weights,
                       std::vector<std::string> names) {
             return Model{view(matrix), to_vector(weights), std::move(names)};
           }),
           py::keep_alive<1, 2>());
  module.def("design", [](const Model& model, const Options& options) {
    return design_fields(unlocked([&] { return design(model, options); }));
  });
  module.def("exact_design", [](const Model& model, const Weights& weights, Index runs,
                                std::optional<Model> existing, bool replicates, std::uint64_t seed,
                                const Options& resources) {
    const ExactOptions options{resources, std::move(existing), replicates, seed};
    ExactDesign found = unlocked([&] { return exact_design(model, weights, runs, options); });
    return py::make_tuple(to_array(std::move(found.counts)), found.efficiency, found.log_det);
  });
  module.def("log_det", [](const Model& model, const Weights& weights, const Options& options) {
    return unlocked([&] { return log_det(model, weights, options); });
  });
  module.def(
      "reduce_support", [](const Model& model, const Weights& weights, const Options& options) {
        return to_array(unlocked([&] { return reduce_support(model, weights, options).dense(); }));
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

py::dict batch_fields(SolutionBatch batch) {
  const auto k = static_cast<Index>(batch.status.size());
  std::vector<Index> codes(k);
  for (Index i = 0; i < k; ++i) codes[i] = static_cast<Index>(batch.status[i]);
  py::dict fields;
  fields["_codes"] = to_array(std::move(codes));
  fields["_errors"] = batch.errors;
  fields["_offsets"] = to_array(std::move(batch.offsets));
  fields["_weights"] = to_array(std::move(batch.weights));
  fields["eps"] = to_array(std::move(batch.eps));
  fields["rank"] = to_array(std::move(batch.rank));
  fields["information"] = to_array(std::move(batch.information), {k, batch.cols, batch.cols});
  fields["log_det"] = to_array(std::move(batch.log_det));
  fields["iterations"] = to_array(std::move(batch.iterations));
  fields["queries"] = to_array(std::move(batch.queries));
  fields["passes"] = to_array(std::move(batch.passes));
  return fields;
}

void bind_batches(py::module_& module) {
  module.def("solve_batch", [](const py::object& items, Index cols, const Options& options) {
    return batch_fields(
        unlocked([&, stack = to_stack(items, cols)] { return solve_batch(stack, options); }));
  });
  module.def("enclosing_batch",
             [](const py::object& items, Index d, bool centered, const Options& options) {
               const Stack stack = to_stack(items, d);
               FitBatch batch = unlocked([&] { return enclosing_batch(stack, options, centered); });
               const Index k = stack.size();
               py::dict fields;
               fields["solution"] = batch_fields(std::move(batch.solutions));
               fields["eps"] = to_array(std::move(batch.eps));
               fields["rank"] = to_array(std::move(batch.rank));
               fields["center"] = to_array(std::move(batch.center), {k, d});
               fields["radii"] = to_array(std::move(batch.radii), {k, d});
               fields["axes"] = to_array(std::move(batch.axes), {k, d, d});
               fields["log_volume"] = to_array(std::move(batch.log_volume));
               fields["_order"] = to_array(std::move(batch.order), {k, d});
               fields["_coefficients"] = to_array(std::move(batch.coefficients), {k, d * (d + 1)});
               return fields;
             });
}

}  // namespace

void bind_geometry(py::module_& module) {
  bind_ellipsoids(module);
  bind_designs(module);
  bind_batches(module);
}

}  // namespace john::python
