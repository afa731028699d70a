// A problem on some units whose rows are in memory. What the others contribute is fixed.
#pragma once

#include "steps/working_set.hpp"

namespace john::detail {

struct Restricted {
  // Unit after unit. Weights and scores are by unit, and padded.
  Panels rows;
  Groups groups;
  Feasible feasible;
  Criterion criterion;

  Index size() const { return groups.units(rows.rows()); }
  Index cols() const { return rows.cols(); }

  // The lower triangles of the units' sum, and of M.
  Panels sum(const Buffer<double>& weights, Context& context) const;
  Panels information(const Buffer<double>& weights, Context& context) const {
    return criterion.with_fixed(sum(weights, context));
  }
  Buffer<double> scores(const Panels& dual, Context& context) const;

  // Fills in a point from its weights, all but the gap. Returns false unless M is well conditioned.
  bool evaluate(Point& point, Run& run) const;
  // With the projection of a gradient step.
  Work query_work() const {
    const double projections = feasible.constraints() > 0 ? 4 : 1;
    return 2 * real(rows.rows()) * triangle_work(cols()) +
           projections * real(size()) * (60 + real(feasible.constraints())) + 2000;
  }

  // The problem on the listed units, which ascend, while the others keep these weights.
  Restricted part(const Buffer<Index>& units, const Buffer<double>& weights,
                  Context& context) const;
};

}  // namespace john::detail
