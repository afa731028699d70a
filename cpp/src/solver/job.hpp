// A job is what the caller asks for: the rows to solve, and the result to make of their design.
#pragma once

#include "solver/outcome.hpp"

namespace john::detail {

// The rows of the caller's matrix as they are. A job that shifts or scales them derives from this,
// holds what its view refers to, and overloads `result_of`. No number is rounded on the way.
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

inline Solution result_of(const Job& job, const Outcome& outcome, Run& run) {
  return to_solution(job.rows(), outcome, run);
}

// The default method.
Outcome solve_in_rounds(const Rows& all, const Options& options, Run& run,
                        const SpanCheck& check = {});
// The same for any problem. The design is on its units, and the span is that with its prior.
Outcome solve_problem(const Rows& all, const Problem& problem, const Options& options, Run& run,
                      const SpanCheck& check);

// The sharpest certificate of a design, which is not changed. Throws InputError if it is singular.
Outcome certify_as_given(const Rows& all, const Weights& weights, const Options& options, Run& run);

template <class AnyJob>
auto solve_job(const AnyJob& job, const Options& options) {
  Run run(options);
  return result_of(job, solve_in_rounds(job.rows(), options, run, job.span_check()), run);
}

}  // namespace john::detail
