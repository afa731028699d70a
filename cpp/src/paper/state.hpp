// What the public Oracle and Iterate hold.
#pragma once

#include <atomic>

#include "john/phases.hpp"
#include "phases/exchange.hpp"
#include "solver/outcome.hpp"

namespace john::detail {

struct OracleState {
  OracleState(MatrixView input, Options settings);

  MatrixView matrix;
  Options options;
  Run run{options};
  Rows all{matrix};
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
  std::optional<Exchanger> exchanger;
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
  static const std::shared_ptr<OracleState>& of(const phases::Oracle& oracle) {
    return oracle.state_;
  }
  static IterateState& of(const phases::Iterate& design) { return *design.state_; }
};

}  // namespace john::detail
