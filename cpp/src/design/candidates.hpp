#pragma once

#include "john/design.hpp"
#include "oracle/span.hpp"

namespace john::detail {

// A model's rows, each times the square root of its variance weight. It must not be copied.
class Candidates {
 public:
  // Throws InputError for bad weights or names. `model` must outlive the object.
  explicit Candidates(const Model& model);
  Candidates(const Candidates&) = delete;
  Candidates& operator=(const Candidates&) = delete;

  const Rows& rows() const { return rows_; }

  // Throws InputError, naming the columns, unless the span is full.
  void require_estimable(const Span& span) const;

 private:
  std::string name(Index column) const;

  const Model& model_;
  Buffer<double> scale_;
  Rows rows_;
};

}  // namespace john::detail
