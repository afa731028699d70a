#pragma once

#include "john/design.hpp"
#include "solver/job.hpp"

namespace john::detail {

// A model's rows, each times the square root of its variance weight.
class Candidates : public Job {
 public:
  // Throws InputError for bad weights or names.
  explicit Candidates(const Model& model);

  // It must be full. The message names the aliased columns.
  void require_span(const Span& span) const override;

 private:
  std::string name(Index column) const;

  std::vector<std::string> names_;
  Buffer<double> scales_;
};

// The square roots of the variance weights of `count` rows, or none. Throws InputError for a bad
// weight, and counts its row from `first`.
Buffer<double> variance_scales(const std::vector<double>& weights, Index count, Index first = 0);

}  // namespace john::detail
