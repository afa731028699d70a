// Models, goals, and what is done with a design.
#include "convert.hpp"
#include "designs/goals.hpp"

namespace john::python {
namespace {

// It views the matrices, which the tuple of parts keeps alive.
DesignGoal goal_of(const py::tuple& parts) {
  const auto [criterion, target, terms, prior, max_weight, constraints, groups] = parts.cast<
      std::tuple<int, py::object, py::object, py::object, py::object, py::object, py::object>>();
  DesignGoal goal{static_cast<Optimality>(criterion)};
  if (!target.is_none()) goal.target = view(target);
  if (!terms.is_none()) goal.terms = indices(terms);
  if (!prior.is_none()) goal.prior = view(prior);
  if (!max_weight.is_none()) goal.max_weight = doubles(max_weight);
  if (!groups.is_none()) goal.groups = indices(groups);
  if (!constraints.is_none()) {
    const auto rows = constraints.cast<py::tuple>();
    goal.constraints = {view(rows[0]), doubles(rows[1]), doubles(rows[2])};
  }
  return goal;
}

void bind_goals(py::module_& module) {
  py::class_<DesignGoal>(module, "Goal").def(py::init(&goal_of), py::keep_alive<1, 2>());
  module.def("optimal_design",
             [](const Options& options, const py::tuple& model, const DesignGoal& goal) {
               return to_result(unlocked([&, candidates = candidates_of(model)] {
                 return detail::design_for(candidates, goal, options);
               }));
             });
  module.def("assess_design", [](const Model& model, const DesignGoal& goal, const Weights& weights,
                                 const Options& options) {
    return to_result(unlocked([&] { return assess_design(model, goal, weights, options); }));
  });
  module.def("design_value", [](const Model& model, const DesignGoal& goal, const Weights& weights,
                                const Options& options) {
    return unlocked([&] { return design_value(model, goal, weights, options); });
  });
  module.def("reduce_design", [](const Model& model, const DesignGoal& goal, const Weights& weights,
                                 const Options& options) {
    return to_array(unlocked([&] { return reduce_design(model, goal, weights, options).dense(); }));
  });
  module.def("form_at", [](const Doubles& root, const Doubles& null, const Model& points,
                           const Indices& groups, const Options& options) {
    const QuadraticForm form{root.shape(1), doubles(root), doubles(null)};
    return to_array(
        unlocked([&, labels = indices(groups)] { return form.at(points, labels, options); }));
  });
}

}  // namespace

void bind_designs(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def(py::init([](const py::object& matrix, const Doubles& weights,
                       std::vector<std::string> names) {
             return Model{view(matrix), doubles(weights), std::move(names)};
           }),
           py::keep_alive<1, 2>());
  module.def("log_det", [](const Model& model, const Weights& weights, const Options& options) {
    return unlocked([&] { return log_det(model, weights, options); });
  });
  module.def(
      "reduce_support", [](const Model& model, const Weights& weights, const Options& options) {
        return to_array(unlocked([&] { return reduce_support(model, weights, options).dense(); }));
      });
  bind_goals(module);
}

}  // namespace john::python
