// From a caller's goal to the aim of a search, its bound, and back to what is reported.
#pragma once

#include "designs/goals.hpp"
#include "exact/inverses.hpp"
#include "exact/restarts.hpp"

namespace john::detail {

class RunPlan {
 public:
  // `model` has all the candidates if `is_whole`, and otherwise a sample of them. All arguments
  // must outlive the plan. Throws InputError if no design can estimate the target.
  RunPlan(const Model& model, const DesignGoal& goal, Index runs, bool is_whole,
          const SearchOptions& options, Restarts& restarts);

  Context& context() { return context_; }
  const Aim& aim() const { return aim_; }
  // Its caps allow whole runs, and its prior has the existing ones.
  const Problem& problem() const { return problem_; }
  const Rows& candidates() const { return candidates_.rows(); }
  // The best design whose runs may be split, if the model is whole.
  const SparseWeights& relaxed() const { return relaxed_; }

  // By how much an error in a row grows as it is whitened.
  double cancellation() const { return basis_.cancellation(); }
  // Rows of the model in the aim's coordinates, with zeros for the contrasts.
  Panels whiten(const Rows& rows, Context& context) const;
  // Changes the coordinates, to those in which these rows are the unit vectors. They must be about
  // as well conditioned. Call it at most once.
  void rebase(const Panels& rows);
  // Scores in proportion to the candidates' sensitivities at the relaxed design, padded.
  Buffer<double> relaxed_scores(const Panels& whitened);

  // No design has more than this merit. `error` is relative, and of the efficiency.
  void set_ceiling(double merit, double error);
  // A strategy that knows the aim, the bound, and the default effort for runs with so many options.
  Strategy strategy(Index neighbours) const;

  // For runs with their contrasts. `averaged` are points for the mean variance.
  RunSheet report(const Panels& rows, const Rows& averaged);
  [[noreturn]] void throw_not_found() const;

 private:
  void limit_caps(bool replicates);
  Outcome solve(const Problem& problem, double eps, std::optional<Weights> start, double seconds);
  void aim_at(const Prior& prior, const Buffer<Index>& earlier_blocks);
  void require_enough_runs();
  double value_of(double merit) const;
  double merit_with(double value) const;
  void write_covariance(const Worth& worth, RunSheet& sheet);

  Options solving_;
  Context context_;
  Candidates candidates_;
  std::optional<Candidates> existing_;
  Problem problem_;
  Span span_;
  Basis basis_;
  // What `rebase` applies after the basis, and the log det of M that both take out.
  Panels change_;
  double log_det_offset_ = 0;
  Posed posed_;
  Aim aim_;
  SparseWeights relaxed_;
  std::shared_ptr<const Sensitivity> sensitivity_;
  double ceiling_ = kInfinity;
  double ceiling_error_ = 0;
};

}  // namespace john::detail
