#pragma once

#include "john/design.hpp"
#include "solver/coreset.hpp"

namespace john::detail {

// A model's rows, each times the square root of its variance weight.
class Candidates : public Job {
 public:
  // Throws InputError for a wrong number of weights or names. The weights must outlive the object.
  Candidates(MatrixView matrix, const double* weights, Index count, std::vector<std::string> names);
  explicit Candidates(const Model& model);

  // It must be full. The message names the aliased columns.
  void require_span(const Span& span) const override { require_span(span, "model", ""); }
  // The same, for a message about this subject, and about these further sources.
  void require_span(const Span& span, const std::string& subject, const std::string& sources) const;

  // Makes candidates of the rows held from chunks. The names must outlive it.
  static Coreset::MakeJob maker(const std::vector<std::string>& names);

 private:
  std::string name(Index column) const;

  std::vector<std::string> names_;
};
OptimalDesign result_of(const Candidates& candidates, const Outcome& outcome, Run& run);

}  // namespace john::detail
