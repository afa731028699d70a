#pragma once

#include "certify/span.hpp"

namespace john::detail {

// The rows that a job solves, as a view of the caller's matrix. A job that shifts or scales them
// derives from this, and holds what the view refers to. No number is rounded on the way.
class Job {
 public:
  // Throws InputError if the matrix is empty. Its entries must outlive the object.
  explicit Job(MatrixView matrix) : matrix_(std::move(matrix)), rows_(matrix_) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  virtual ~Job() = default;

  const Rows& rows() const { return rows_; }

  // Throws InputError, in the job's own terms, if it cannot do with this span.
  virtual void require_span(const Span& /*span*/) const {}
  SpanCheck span_check() const {
    return [this](const Span& span) { require_span(span); };
  }

 protected:
  MatrixView matrix_;
  Rows rows_;
};

}  // namespace john::detail
