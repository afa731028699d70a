// What the public Oracle and Iterate hold.
#pragma once

#include <atomic>

#include "john/phases.hpp"
#include "solver/job.hpp"
#include "solver/outcome.hpp"
#include "steps/wolfe_atwood.hpp"

namespace john::detail {

struct OracleState {
  OracleState(std::shared_ptr<const Job> given, Options settings);

  std::shared_ptr<const Job> job;
  Options options;
  Run run{options};
  const Rows& all = job->rows();
  Span span;
  // All the rows, in `basis`.
  Basis basis;
  Panels rows;
  Buffer<double> volumetric;
  std::atomic<bool> busy = false;
};

struct IterateState {
  std::shared_ptr<OracleState> oracle;
  Point point;
  // Kept between single steps, so that each takes O(nd).
  std::optional<RankOneStepper> stepper;
  Index unsettled_steps = 0;

  // The point, with nothing stale.
  Point& settled();
};

// Sole use of an oracle and its iterates, for as long as it lives.
class Turn {
 public:
  explicit Turn(OracleState& oracle);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { oracle_.busy = false; }

 private:
  OracleState& oracle_;
};

struct PhaseAccess {
  // The oracle of any job's rows.
  static phases::Oracle oracle(std::shared_ptr<const Job> job, const Options& options) {
    return phases::Oracle(std::make_shared<OracleState>(std::move(job), options));
  }
  static const std::shared_ptr<OracleState>& of(const phases::Oracle& oracle) {
    return oracle.state_;
  }
  static IterateState& of(const phases::Iterate& design) { return *design.state_; }
};

}  // namespace john::detail
