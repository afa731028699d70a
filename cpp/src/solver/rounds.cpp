#include "solver/rounds.hpp"

#include "certify/certificate.hpp"
#include "john/error.hpp"
#include "solver/improve.hpp"
#include "solver/pool.hpp"

namespace john::detail {
namespace {

// What a round leaves to be certified.
struct Round {
  SparseWeights design;
  Basis basis;
  // The gap asked of the pool, the gap reached on it, and the rise in log det.
  double tolerance;
  double gap;
  double gain;
};

// Half of the accuracy asked for is left to the certificate's margin and to rounding.
double final_tolerance(const Options& options) { return options.eps / 2; }

// There is no use in solving a pool far below the violation of the rows outside it.
double round_tolerance(double eps, const Options& options) {
  constexpr double kLoosest = 1e-2, kBeyond = 30;
  constexpr double kAsGoodAsFinal = 1e-6;  // One Newton step from any accuracy.
  const double tolerance = std::min({kLoosest, eps / kBeyond, eps * eps});
  return std::max(tolerance < kAsGoodAsFinal ? 0 : tolerance, final_tolerance(options));
}

Round play(const Pool& pool, WorkingSet working, const Basis& basis, Goal goal, Run& run) {
  const double before = working.point.log_det;
  const double gap = solve_pool(pool, working, goal, run);
  run.monitor.enter("certify");
  SparseWeights design = working.design();
  for (Index& row : design.rows) row = pool.labels[row];
  return {std::move(design), basis.after(working.point.factor, run.context), goal.tolerance, gap,
          working.point.log_det - before};
}

// The first round. It may revise the span, and primes the screen.
Round play_cold(const Rows& all, Span& span, Screen& screen, const Options& options, Run& run) {
  run.monitor.enter("start");
  const Index wanted = first_pool_size(all, run.context);
  const bool takes_all = length(span.sample) == all.count();
  const double tolerance = round_tolerance(takes_all || is_tall(all) ? 0 : kInfinity, options);
  Pool pool;
  if (takes_all) {
    pool = fetch(span.restrict(all), span.sample, span.basis, tolerance, run.context);
  } else {
    Survey found = survey(all, std::move(span), wanted, run.context);
    run.monitor.count_queries();
    span = std::move(found.span);
    screen = std::move(found.screen);
    pool = fetch_leaders(span.restrict(all), span, found.leaders, wanted, tolerance, run.context);
  }
  WorkingSet working = first_working_set(pool, run.context);
  if (!start_cold(working, run)) throw InputError("the input is too close to singular");
  return play(pool, std::move(working), span.basis, {tolerance}, run);
}

// The caller's start as a round, unless it is singular.
std::optional<Round> given_start(const Rows& all, const Span& span, const Options& options,
                                 Context& context) {
  if (!options.start) return std::nullopt;
  SparseWeights design = checked_design(*options.start, all.count(), "start");
  std::optional<Basis> basis = whiten(span.restrict(all), design, span.basis, context);
  if (!basis) return std::nullopt;
  return Round{std::move(design), std::move(*basis), kInfinity, 0, kInfinity};
}

// Tells a run that still gains from one that has met rounding noise.
class Patience {
 public:
  void observe(const Round& round, double eps) {
    const Index d = round.basis.order();
    const bool gained = eps < 0.8 * best_ || round.gain > 10 * log_det_noise(d);
    const bool rows_were_missing = eps > 4 * std::max(round.gap, 8 * gap_noise(d));
    idle_ = gained ? 0 : idle_ + (rows_were_missing ? 1 : kLimit / 3);
    best_ = std::min(best_, eps);
  }
  bool exhausted() const { return idle_ >= kLimit; }
  // Dropped rows can come back in a cycle. A wider working set breaks it.
  Index widening() const { return Index{1} << std::min(idle_ / 2, 3); }

 private:
  static constexpr int kLimit = 30;
  double best_ = kInfinity;
  int idle_ = 0;
};

// Only a certificate that may be the last must be sharp. Rows within some ten gaps of the boundary
// may cross it later, and a caller's start, whose gap is unknown, gets the greatest depth.
Request request_for(const Round& round, Index wanted, bool last, const Options& options) {
  constexpr double kDeepest = 0.05;
  return {last || round.gap < options.eps ? options.eps / 4 : round.tolerance / 8, wanted + 1,
          std::min(kDeepest, std::max(10 * round.gap, round.tolerance))};
}

bool few_outside_violators(const SparseWeights& design, const Scored& leaders, Index cols) {
  Index count = 0;
  for (Index i = 0; i < leaders.size(); ++i) {
    const bool violates = leaders.scores[i] > real(cols);
    count +=
        violates && !std::binary_search(design.rows.begin(), design.rows.end(), leaders.rows[i])
            ? 1
            : 0;
  }
  return count <= design.size() / 2;
}

// Plays on from `round` until the run ends. Gives up, with no status, on a caller's start that is
// worse to build on than none: a dense one, or one that some row dwarfs.
std::optional<Status> play_on(const Rows& rows, Round round, Screen& screen, Certified& best,
                              const Options& options, Run& run) {
  const Index d = rows.cols();
  for (Patience patience;;) {
    const bool given = round.tolerance == kInfinity;
    const bool dense = given && round.design.size() > 4 * symmetric_dimension(d) + 64;
    const Index wanted =
        dense ? 0 : later_pool_size(rows, round.design.size(), patience.widening(), run.context);
    const std::optional<Status> limit = run.monitor.limit();
    const Certificate certificate =
        certify_design(rows, round.design, round.basis,
                       request_for(round, wanted, limit.has_value(), options), screen, run.context);
    run.monitor.count_queries();
    if (given && !(certificate.eps * real(d) < kDwarfingScore)) return std::nullopt;
    run.monitor.certified(certificate.eps);
    if (certificate.eps <= best.eps) {
      best = {round.design, round.basis, certificate.eps, certificate.log_det, certificate.bounds};
    }
    if (best.eps <= options.eps) return Status::converged;
    if (limit) return limit;
    if (dense) return std::nullopt;
    patience.observe(round, certificate.eps);
    if (patience.exhausted()) return shortfall(best.eps, round.basis);

    constexpr double kSmallChange = 1;
    const bool face_known = given && certificate.eps < kSmallChange &&
                            few_outside_violators(round.design, certificate.leaders, d);
    const bool complete = face_known || certificate.eps < kExplained * round.gap;
    const double tolerance =
        std::min(round.tolerance, round_tolerance(complete ? 0 : certificate.eps, options));
    const SparseWeights all = widened(round.design, certificate.leaders, wanted, d);
    const Pool pool = fetch(rows, all.rows, round.basis, tolerance, run.context);
    std::optional<WorkingSet> working =
        working_set_of(pool, SparseWeights{first_rows(all.size()), all.weights}.support(), run);
    if (!working) return Status::precision_limit;
    round = play(pool, std::move(*working), round.basis, {tolerance, face_known}, run);
  }
}

}  // namespace

Outcome solve_in_rounds(const Rows& all, const Options& options, Run& run, const SpanCheck& check) {
  Outcome outcome{first_span(all, run.context, check), {}};
  Span& span = outcome.span;
  Screen screen;
  std::optional<Status> status;
  if (std::optional<Round> start = given_start(all, span, options, run.context)) {
    run.monitor.enter("certify");
    status = play_on(span.restrict(all), std::move(*start), screen, outcome.best, options, run);
  }
  if (!status) {
    const Buffer<Index> columns = span.columns;
    const Index rank = span.rank();
    Round first = play_cold(all, span, screen, options, run);
    if (check) check(span);
    if (span.columns != columns || span.rank() != rank) outcome.best = {};
    status = play_on(span.restrict(all), std::move(first), screen, outcome.best, options, run);
  }
  outcome.status = status.value_or(Status::precision_limit);
  return outcome;
}

}  // namespace john::detail
