// The default method on chunked input: solve the rows held, scan the chunks, hold their worst too.
#pragma once

#include <memory>

#include "john/chunks.hpp"
#include "solver/job.hpp"

namespace john::detail {

// A probe for plain scores in a basis, of rows that are shifted and lifted as those `held` are.
// Rows farther than `allowance` times the span's tolerances from it score infinity.
Probe make_probe(const Rows& held, const Span& span, const Basis& basis, double allowance,
                 Index total_rows);

// The matrix of a job that takes no variance weights. Throws InputError if it has any.
const MatrixView& unweighted(const Model& held);

class Coreset {
 public:
  // Makes a job's rows from the rows held, with their variance weights if they have any. The model
  // outlives the job.
  using MakeJob = std::function<std::unique_ptr<Job>(const Model& held)>;

  // Fetches a sample, and the support of the options' start. Row 0 is always the first row held.
  Coreset(ChunkedRows& source, MakeJob make, const Options& options, Run& run);

  // The outcome is in terms of the rows held, and its eps and bounds hold for all rows.
  Outcome solve();

  // For any other problem, first hold rows that span all the others, and have room for the weights.
  void hold_span(const Feasible& feasible);
  // Then this is the target of I over all the rows, which takes a pass or two.
  Target mean_target(double resolution);
  // The problem's caps are those of the source's rows. It has no constraints and no groups.
  Outcome solve(const Problem& whole, const SpanCheck& check);

  // Turns a solution on the rows held into one on the source.
  void relabel(Solution& solution) const;

  const Job& held() const { return *job_; }
  // How far rows may lie from a flat span, in units of its tolerances.
  double allowance() const { return allowance_; }

 private:
  static constexpr Index kMostPasses = 100;  // Ordinary input needs two or three.
  static constexpr double kFastAllowance = 16;

  const Rows& rows() const { return job_->rows(); }
  // Returns the number of rows that were new.
  Index hold(const Selection& more);
  Outcome solve_held(const std::optional<Weights>& start, const SpanCheck& check);
  Selection scan(const Probe& probe);
  std::optional<Weights> held_start() const;
  void require_passes_left() const;
  Probe probe_for(const Span& span, const Basis& basis) const;
  Feasible held_part(const Feasible& feasible) const;
  void keep_more();

  ChunkedRows& source_;
  MakeJob make_;
  const Options& options_;
  Run& run_;
  std::vector<Index> labels_;
  std::vector<double> entries_;
  std::vector<double> variance_weights_;
  std::optional<Model> model_;
  std::unique_ptr<Job> job_;
  double allowance_ = 1;
  Index passes_ = 0;
  // The rows that a scan keeps beyond the usual number.
  Index more_kept_ = 0;
};

}  // namespace john::detail
