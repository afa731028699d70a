/// The steps of Li, Yu, Jiang, Gao and Han, "Beyond Averaging in John Ellipsoid Approximation",
/// one function each. Below, d is the rank of the input and v_i a leverage score.
#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "john/error.hpp"
#include "john/export.hpp"
#include "john/options.hpp"
#include "john/scores.hpp"
#include "john/solution.hpp"

namespace john::detail {
struct OracleState;
struct IterateState;
struct PhaseAccess;
}  // namespace john::detail

namespace john::phases {

/// The counted leverage-score oracle, and the accounts of one run.
///
/// It keeps a whitened copy of the input, which must outlive it. The limits, callback and trace of
/// `options` apply to all its phases together. Copies share one state. Using that from two threads
/// at once, or from its own callback, throws std::logic_error.
class Oracle {
 public:
  JOHN_API explicit Oracle(const MatrixView& a, const Options& options = {});

  JOHN_API Index rows() const;
  JOHN_API Index rank() const;
  /// The queries spent so far, by every phase.
  JOHN_API Index queries() const;

  /// One query: the scores of all rows. Weights may have any sign and sum, if M is positive
  /// definite.
  JOHN_API std::vector<double> scores(const std::vector<double>& weights);
  /// log det M(weights), whose gradient is the scores. It is not a query.
  JOHN_API double log_det(const std::vector<double>& weights);

 private:
  friend struct detail::PhaseAccess;
  explicit Oracle(std::shared_ptr<detail::OracleState> state) : state_(std::move(state)) {}
  std::shared_ptr<detail::OracleState> state_;
};

/// A design with its scores, which the phases advance. Copies share one state.
class Iterate {
 public:
  /// One query. The weights must not be negative, and are scaled to sum to 1.
  JOHN_API Iterate(const Oracle& oracle, const Weights& weights);

  JOHN_API std::vector<double> weights() const;
  JOHN_API std::vector<double> scores() const;
  /// max v_i / d - 1 over all rows, in plain arithmetic.
  JOHN_API double gap() const;

 private:
  friend struct detail::PhaseAccess;
  std::shared_ptr<detail::IterateState> state_;
};

/// Why a phase returned.
enum class Reason {
  reached,          ///< Its goal holds.
  stalled,          ///< It used up its steps, or stopped gaining.
  limit,            ///< A limit or the callback ended the run.
  negative_weight,  ///< The handoff was premature: a step would take a weight below zero.
  violator,         ///< The handoff was premature: a row off the face scores above d.
};

/// The enumerator's name.
JOHN_API const char* to_string(Reason reason);

struct Report {
  Reason reason = Reason::reached;
  Index iterations = 0;
  Index queries = 0;
  /// From facial_newton: the decrement before each step. Steps above 1/4 were damped.
  std::vector<double> decrements;
  /// From the gradient phases: the L that they ended with.
  double smoothness = 0;
};

/// The Kumar-Yildirim start: equal weight on d rows, each extremal along a direction orthogonal to
/// those before it. It reads the rows directly, and spends one query on the result.
JOHN_API Iterate kumar_yildirim(const Oracle& oracle);

/// The design of Options::start, at one query. Nothing if there is none, or it is singular.
JOHN_API std::optional<Iterate> given_start(const Oracle& oracle);

/// The gamma that maximises log det M((1 - gamma) p + gamma e_j), for a row j with this score and
/// weight. It is positive for a toward step, and -weight / (1 - weight) for a drop step.
JOHN_API double line_search(double score, double weight, Index rank);

/// Single steps along a row, each one query by an O(nd) update. They return the size of gamma.
/// A toward step needs v > d and an away step v < d; otherwise nothing moves. An away step drops
/// the row when the line search says so, and drop_step drops it regardless.
JOHN_API double toward_step(Iterate& design, Index row);
JOHN_API double away_step(Iterate& design, Index row);
JOHN_API double drop_step(Iterate& design, Index row);

/// The loop of Algorithm 1: toward and away steps until max v - d <= tolerance, and no row with
/// weight has v < d - slack / 2.
JOHN_API Report identify(Iterate& design, double tolerance, double slack,
                         Index max_steps = std::numeric_limits<Index>::max());

/// Toward steps with and without away steps, until the gap is at most eps.
JOHN_API Report wolfe_atwood(Iterate& design, double eps);
JOHN_API Report frank_wolfe(Iterate& design, double eps);

/// The m x m matrix (a_i^T M^-1 a_j)^2 on the rows `face`. The first spends m queries, at the
/// designs (p + e_j) / 2, beside the one that the design has had; the second spends none.
JOHN_API std::vector<double> probe_hessian(Iterate& design, const std::vector<Index>& face);
JOHN_API std::vector<double> direct_hessian(Iterate& design, const std::vector<Index>& face);

struct NewtonDirection {
  std::vector<double> direction;
  double multiplier = 0;
  double decrement = 0;
};

/// Solves H n + multiplier 1 = scores with sum n = 0. The decrement is sqrt(n^T H n).
/// A singular H is solved modulo its flat directions.
JOHN_API NewtonDirection bordered_solve(const MatrixView& hessian,
                                        const std::vector<double>& scores);

/// Algorithm 2, on the face of the design's support, until the gap is at most eps.
/// A step that would take weights below zero stops them at zero, and is the last.
JOHN_API Report facial_newton(Iterate& design, double eps, bool probes = false);

/// The nearest point with x >= 0 and sum x = 1.
JOHN_API std::vector<double> project_onto_simplex(const std::vector<double>& x);

/// Restarted FISTA on the face of the design's support, until the gap is at most eps.
///
/// With `smoothness` (L) and `cycle` both given, it is the paper's phase as written. A smoothness
/// of 0 is found by backtracking, and a cycle of 0 ends whenever momentum points uphill.
JOHN_API Report restarted_fista(Iterate& design, double eps, double smoothness = 0,
                                Index cycle = 0);

/// The same without momentum.
JOHN_API Report projected_gradient(Iterate& design, double eps, double smoothness = 0);

/// p_i <- p_i v_i / d, at one query.
JOHN_API void multiplicative_step(Iterate& design);

/// Such steps until the last iterate, or the average of all of them, has a gap of at most eps.
/// `averaged` counts each iterate as an iteration, the first included, and leaves their average.
JOHN_API Report multiplicative(Iterate& design, double eps);
/// With a sketch, the steps use estimated scores and the tests exact ones. It then stalls at a gap
/// of about 1 / sketch.size.
JOHN_API Report averaged(Iterate& design, double eps, Sketch sketch = {});

/// Certifies the design against the input itself, and returns it with the oracle's accounts.
/// Short of the oracle's eps and of any limit, its status is Status::stalled, or if only rounding
/// error is left, Status::precision_limit.
JOHN_API Solution finish(Iterate& design);

}  // namespace john::phases
