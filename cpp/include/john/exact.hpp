/// Designs with a whole number of runs, for any criterion, from a list or from a region.
#pragma once

#include "john/criteria.hpp"
#include "john/export.hpp"
#include "john/region.hpp"

namespace john {

struct SearchProgress {
  /// How much of the effort, or of the time limit, has been spent: from 0 to 1.
  double share = 0;
  /// That of the best design so far. It is NaN before the first.
  double value = 0;
};

struct SearchOptions : ExactOptions {
  /// The sizes of the blocks, which sum to the number of runs. Each block shifts its responses by
  /// an unknown amount, and the shifts have a mean of zero over all runs.
  std::vector<Index> blocks = {};
  /// With blocks, a label for each existing run. Empty means that those form one more block.
  std::vector<Index> existing_blocks = {};
  /// It multiplies the counted work. More never gives a worse design.
  double effort = 1;
  /// If finite, it replaces the effort: the search goes on until then, unless it proves a design
  /// optimal. It does not stop before it has a design.
  double time_limit = std::numeric_limits<double>::infinity();
  /// Called on the calling thread about every 50 ms.
  std::function<void(const SearchProgress&)> progress = {};
  /// For a list: weights that are about optimal, which save time.
  std::optional<Weights> start = {};
  /// For a list: the candidates' settings, one column per factor; by default the model's columns.
  /// If they fill much of a grid, the search also changes one factor at a time.
  std::optional<MatrixView> settings = {};
};

/// Below, M is the sum of f f^T over the new and the existing runs, plus the prior times the number
/// of new runs, less what the blocks take.
struct RunSheet {
  /// The new runs, block after block. From a list, each is the number of a candidate or a group.
  std::vector<Index> units = {};
  /// From a region, each is a row of settings.
  std::vector<double> settings = {};
  /// The criterion's value at M, and log det M.
  double value = 0;
  double log_det = 0;
  /// A proven lower bound on the efficiency among all designs with as many new runs, if there is a
  /// proof. It compares with runs that could be split, so the best design can be below 1.
  std::optional<double> efficiency = {};
  /// M^-, row after row. A term that cannot be estimated has an infinite variance.
  std::vector<double> covariance = {};
  /// The mean of f^T M^- f over the target of I; by default over the candidates, or the region.
  double mean_variance = 0;
  /// How many starts the search took.
  Index starts = 0;
};

/// The goal's caps and constraints hold for the shares of the new runs. Throws InputError if there
/// are too few runs to estimate what the criterion is about, or none were found within the limits.
JOHN_API RunSheet choose_runs(const Model& model, const DesignGoal& goal, Index runs,
                              const SearchOptions& options = {});

/// The same in a region, where the goal can have no caps, constraints or groups. The default target
/// of I is the whole region. Continuous settings have six digits of their range.
JOHN_API RunSheet choose_runs(const Region& region, const RegionModel& model,
                              const DesignGoal& goal, Index runs,
                              const SearchOptions& options = {});

}  // namespace john
