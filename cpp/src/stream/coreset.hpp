// The default method on chunked input: solve the rows held, scan the chunks, hold their worst too.
#pragma once

#include "john/chunks.hpp"
#include "solver/outcome.hpp"

namespace john::detail {

class Coreset {
 public:
  // Fetches a sample, and the support of the options' start. With `lifted`, the problem's rows are
  // (1, x - x_0).
  Coreset(ChunkedRows& source, bool lifted, const Options& options, Run& run);

  // The outcome is in terms of the rows held, and its eps and bounds hold for all rows.
  Outcome solve(const SpanCheck& check = {});

  const MatrixView& held() const { return view_; }
  // How far rows may lie from a flat span, in units of its tolerances.
  double allowance() const { return allowance_; }
  // Turns a solution on the rows held into one on the source.
  void relabel(Solution& solution) const;

 private:
  Rows rows() const;
  // Returns the number of rows that were new.
  Index hold(const std::vector<Index>& labels, const std::vector<double>& entries);
  Outcome solve_held(const std::optional<Weights>& start, const SpanCheck& check);
  Selection scan(const Probe& probe);

  ChunkedRows& source_;
  const Options& options_;
  Run& run_;
  std::vector<Index> labels_;
  std::vector<double> entries_;
  MatrixView view_{entries_.data(), 0, 0, 0, 1};
  Buffer<double> shift_;
  double allowance_ = 1;
  Index passes_ = 0;
};

}  // namespace john::detail
