// The default method: solve on a pool of rows, certify over all rows, add the violators, repeat.
#include "certify/weighed.hpp"
#include "solver/job.hpp"
#include "solver/priced.hpp"
#include "solver/small.hpp"

namespace john::detail {
namespace {

// Far from the optimum, the next round undoes any accuracy beyond this.
constexpr double kLoosest = 1e-2;
// A row this far below the level is not worth fetching, whatever the gap.
constexpr double kDeepest = 0.05;

// A dense round takes this many times the dimension of the symmetric matrices.
constexpr Index kDenseRows = 8;

// A design that is yet to be certified.
struct Proposal {
  SparseWeights design;
  Basis basis;
  double level;
  Prices prices = {};
};

struct Round : Proposal {
  // The gap asked of the pool, the gap reached on it, and the rise in the value.
  double tolerance;
  double gap;
  double gain;
  bool is_put_off;
};

// A certificate, the number of leaders that it was asked for, and any limit reached before it.
struct Review : Certificate {
  Index wanted;
  std::optional<Status> limit;
  // Units that score above this are violators.
  double level;
  Proof proof = {};
};

// One run on one input. Each step takes what it needs, and leaves the best design in the outcome.
struct Rounds {
  const Rows& all;
  const Options& options;
  Run& run;
  Outcome outcome;
  const Problem& problem = plain_problem();
  // The span of the rows without the prior, if there is one.
  std::optional<Span> own_span = {};
  // Once they are there, they play every round.
  std::optional<PricedPools> priced = {};
  Screen screen = {};
  Habit habit = {};
  // The greatest value that a round has reached. Steps that shed rows can lose some.
  double best_value = -kInfinity;
  // What makes a value in the pool's basis one that compares across rounds.
  double value_offset = 0;

  Rows rows() const { return outcome.span.restrict(all); }
  Index rank() const { return outcome.span.rank(); }

  // Half of the accuracy asked for is left to the certificate's margin and to rounding.
  double final_tolerance() const { return options.eps / 2; }

  // Where a pass is dear, accuracy on the first pool repays itself: it leaves fewer suspects, and
  // may save a round. Twelve digits cost a pool some times more than two.
  double first_tolerance() const {
    constexpr double kTall = 10, kVeryTall = 60, kFair = 2e-4;
    const double pools = pools_per_pass(all);
    return std::max(final_tolerance(), pools > kVeryTall ? 0 : pools > kTall ? kFair : kLoosest);
  }

  // There is no use in solving a pool far below the violation `eps` of the rows outside it.
  double tolerance_after(double eps) const {
    constexpr double kBeyond = 30;
    const double tolerance = std::min({kLoosest, eps / kBeyond, eps * eps});
    return tolerance < kAsGoodAsFinal ? final_tolerance() : std::max(tolerance, final_tolerance());
  }

  // Fetches a pool, and gives the run the criterion in the same basis.
  Pool fetch_posed(Buffer<Index> labels, const Basis& basis, double tolerance) {
    pose(basis, tolerance);
    return fetch(rows(), std::move(labels), basis, tolerance, run);
  }

  void pose(const Basis& basis, double tolerance) {
    value_offset = basis.log_det();
    if (problem.is_plain()) return;
    Posed posed = problem.in(rows(), basis.factor(), tolerance, run.context);
    if (problem.kind == Kind::trace) value_offset = -real(rank() * posed.exponent) * std::log(4.0);
    run.criterion = std::move(posed.criterion);
  }

  static Round as_round(PricedRound played, double tolerance) {
    return {{std::move(played.design), std::move(played.basis), 0, std::move(played.prices)},
            tolerance,
            played.gap,
            played.gain,
            false};
  }

  Round play(const Pool& pool, WorkingSet working, const Basis& basis, Goal goal) {
    if (length(pool.labels) == all.count()) goal = {final_tolerance(), goal.face_known};
    goal.last_tolerance = final_tolerance();
    habit.has_twins = pool.has_twins;
    const double before = std::max(working.point.value + value_offset, best_value);
    const PoolResult result = solve_pool(pool, working, goal, habit, run);
    run.monitor.enter("certify");
    SparseWeights design = working.design();
    for (Index& row : design.rows) row = pool.labels[row];
    const Point& point = working.point;
    best_value = std::max(before, point.value + value_offset);
    return {{std::move(design), basis.after(point.factor, run.context), point.level},
            goal.tolerance,
            result.gap,
            best_value - before,
            result.is_put_off};
  }

  // A goal for a pool that may yet lack rows.
  Goal wary(double tolerance) const {
    constexpr double kPasses = 5;
    return {tolerance, false, kPasses * real(all.count()) * pass_work(rank())};
  }

  // A pool of every row is solved to the end.
  double accuracy_for(const Buffer<Index>& labels, double tolerance) const {
    return length(labels) == all.count() ? final_tolerance() : tolerance;
  }

  // The rows, or all of them if these are most.
  Buffer<Index> or_all(Buffer<Index> labels) const {
    const Index n = all.count();
    const bool is_most =
        5 * length(labels) > 4 * n && affordable(real(n), 0, rows(), run.context) == n;
    return is_most ? first_rows(n) : std::move(labels);
  }

  // Reads every row, which may revise the span, and primes the screen.
  Scored survey_all(Index wanted, const SpanCheck& check) {
    Span& span = outcome.span;
    Survey found = survey(all, own_span.value_or(span), wanted, run.context,
                          problem.feasible.is_capped() ? 0 : 0.5);
    run.monitor.count_queries();
    const Buffer<Index> surveyed = found.span.order();
    const Index surveyed_rank = found.span.rank();
    found.span = span_with(problem.prior, all, std::move(found.span), run.context);
    if (found.span.columns != span.columns || found.span.rank() != rank()) outcome.best = {};
    span = std::move(found.span);
    if (check) check(span);
    screen =
        span.order() == surveyed && rank() == surveyed_rank ? std::move(found.screen) : Screen();
    return std::move(found.leaders);
  }

  // Caps need some times as many rows as they fill.
  Round play_first_priced(const SparseWeights& start, const SpanCheck& check) {
    constexpr double kTimesFilled = 3;
    run.monitor.enter("start");
    Buffer<Index> leaders = outcome.span.sample;
    if (length(leaders) < all.count()) {
      const double filled = real(problem.feasible.least_support(all.count()));
      const Index wanted = affordable(
          real(first_pool_size(all, run.context)) + kTimesFilled * filled, 0, all, run.context);
      leaders = or_all(choose(survey_all(wanted, check), wanted, real(rank())));
    }
    const double tolerance = accuracy_for(leaders, first_tolerance());
    return as_round(priced.emplace(problem, run)
                        .first(rows(), outcome.span, std::move(leaders), start, tolerance),
                    tolerance);
  }

  Round play_first(const SpanCheck& check) {
    run.monitor.enter("start");
    const Span& span = outcome.span;
    const Index wanted = first_pool_size(all, run.context);
    const bool takes_all = length(span.sample) == all.count();
    const double tolerance =
        takes_all || wanted == all.count() ? final_tolerance() : first_tolerance();
    Pool pool;
    if (takes_all) {
      pool = fetch_posed(span.sample, span.basis, tolerance);
    } else {
      const Scored leaders = survey_all(wanted, check);
      pose(span.basis, tolerance);
      pool = fetch_leaders(rows(), span, leaders, wanted, tolerance, run);
    }
    WorkingSet working = first_working_set(pool, run.context);
    if (!start_cold(working, run)) throw InputError("the input is too close to singular");
    return play(pool, std::move(working), span.basis, wary(tolerance));
  }

  // A round on a design's support and its certificate's leaders. Nothing if rounding has made the
  // design singular.
  std::optional<Round> play_next(const Proposal& last, const Review& review, Goal goal) {
    SparseWeights wider = widened(last.design, review.leaders, review.wanted, review.level);
    if (priced) {
      std::optional<PricedRound> played =
          priced->next(rows(), wider, last.basis, last.prices, goal.tolerance);
      return played ? std::optional(as_round(std::move(*played), goal.tolerance)) : std::nullopt;
    }
    // On a fine grid the leaders leave holes, into which the ellipsoid would bulge next.
    if (habit.has_twins && habit.doubts_face)
      wider = wider.joined(spread_rows(all.count(), review.wanted));
    wider = wider.joined(or_all(wider.rows));
    const Pool pool = fetch_posed(wider.rows, last.basis, accuracy_for(wider.rows, goal.tolerance));
    std::optional<WorkingSet> working =
        working_set_of(pool, SparseWeights{first_rows(wider.size()), wider.weights}.support(),
                       review.bounds.deviation, habit, run);
    if (!working) return std::nullopt;
    return play(pool, std::move(*working), last.basis, goal);
  }

  // Whether a good share of all rows violate, as when they lie on or fill a sphere. The worst of
  // them are all on one side, so a design on those would only swing to the other. Such leaders can
  // look like twins from a grid, but on a grid it is not nearly every row that violates.
  bool is_crowded() const {
    constexpr Index kLeast = 300;
    const Index share = (habit.has_twins ? 19 : 2) * all.count() / 20;
    return screen.violators() > std::max({3 * symmetric_dimension(rank()), share, kLeast});
  }

  // A round from equal weights on rows from all over, several times as many as a support needs. Its
  // design is central, and its Hessian well conditioned.
  std::optional<Round> play_densely(const Proposal& last, const Review& review) {
    constexpr Index kLeast = 1000;
    const Index dimension = symmetric_dimension(rank());
    const Index size = affordable(real(std::max(kDenseRows * dimension, kLeast)),
                                  last.design.size() + dimension, rows(), run.context);
    const Buffer<Index> labels =
        or_all(merged(spread_rows(all.count(), size),
                      widened(last.design, review.leaders, dimension, review.level).rows));
    const double tolerance = accuracy_for(labels, std::max(kLoosest, final_tolerance()));
    const Pool pool = fetch_posed(labels, last.basis, tolerance);
    WorkingSet working{first_rows(length(labels)), pool.rows, {}};
    if (!start_evenly(working, run)) return std::nullopt;
    return play(pool, std::move(working), last.basis, wary(tolerance));
  }

  // Only a certificate that may be the last must be sharp.
  Review certify(const Proposal& proposal, Index wanted, double resolution, double depth) {
    const std::optional<Status> limit = run.monitor.limit();
    if (limit) resolution = options.eps / 4;
    const Request request{proposal.level, resolution, wanted + 1, depth};
    run.monitor.count_queries();
    if (problem.is_plain()) {
      return {certify_design(rows(), proposal.design, proposal.basis, request, screen, run.context),
              wanted, limit, proposal.level};
    }
    Proof proof{std::make_shared<Sensitivity>(problem, rows(), proposal.design, proposal.basis,
                                              proposal.prices.dual, resolution, run.context),
                proposal.prices.multipliers};
    const double level =
        std::isnan(proposal.prices.price) ? proof.sensitivity->level() : proposal.prices.price;
    Certificate certificate =
        bound_design(problem, rows(), proposal.design, proof,
                     {level, resolution, wanted + 1, depth}, screen, run.context);
    return {std::move(certificate), wanted, limit, level, std::move(proof)};
  }

  // Rows within some ten gaps of the level may cross it later. Dropped rows can come back in a
  // cycle, which a wider pool breaks.
  Review certify_round(const Round& round, const Stall& stall) {
    constexpr double kGapsBelow = 10;
    constexpr Index kMostDoublings = 3;
    constexpr Index kWiderInDoubt = 3;  // Beside primal-dual steps, a pool costs little.
    const Index widening = (habit.doubts_face ? kWiderInDoubt : 1)
                           << std::min(stall.idle() / 2, kMostDoublings);
    const bool is_delicate =
        priced || habit.doubts_face || is_saturated(round.design.size(), rank());
    // A dense design holds more rows than any optimum needs, unless noise has put its round off.
    const Index size = round.design.size(), dimension = symmetric_dimension(rank());
    const bool is_ample =
        !priced && size > kDenseRows * dimension / 2 && !habit.doubts_face && !round.is_put_off;
    const Index held = is_ample ? dimension : size;
    return certify(round, later_pool_size(rows(), held, widening, run.context),
                   round.gap < options.eps ? options.eps / 4 : round.tolerance / 8,
                   is_delicate
                       ? kDeepest
                       : std::min(kDeepest, std::max(kGapsBelow * round.gap, round.tolerance)));
  }

  // A caller's design has an unknown gap, so it gets the deepest certificate.
  Review certify_given(const Proposal& given, double resolution) {
    const Index size = given.design.size();
    const Index wanted = is_dense(given) ? 0 : later_pool_size(rows(), size, 1, run.context);
    return certify(given, wanted, resolution, kDeepest);
  }

  // Whether its support is many times what any optimum needs, or a run would leave.
  bool is_dense(const Proposal& given) const {
    return given.design.size() > 4 * kDenseRows * symmetric_dimension(rank()) + 64;
  }

  // Keeps the design if it is the best so far. Returns whether the run ends with it.
  bool record(const Proposal& proposal, const Review& review) {
    run.monitor.certified(review.eps);
    Certified& best = outcome.best;
    if (review.eps <= best.eps) {
      best = {proposal.design, proposal.basis, review.eps,  review.log_det,
              review.bounds,   proposal.level, review.proof};
    }
    outcome.status =
        best.eps <= options.eps ? Status::converged : review.limit.value_or(Status::stalled);
    return outcome.status != Status::stalled;
  }

  // A round that finds missing rows may well gain nothing yet. Three that find none are a stall.
  static constexpr Index kCostOfCompleteRound = 10;
  static constexpr Stall::Rule kRoundsGain{0.8, 3 * kCostOfCompleteRound - 1};

  void note_progress(const Round& round, double eps, Stall& stall) const {
    const bool rows_were_missing =
        eps > 2 * kExplained * std::max(round.gap, 8 * gap_noise(rank()));
    stall.observe(eps, round.gain > round_noise(rank(), run),
                  rows_were_missing || round.is_put_off ? 1 : kCostOfCompleteRound);
  }

  Goal goal_after(const Round& round, double eps) const {
    constexpr double kHardlyMissing = 10;
    // Unless the support is delicate, the next pool has all the rows that a small move needs.
    const bool is_covered =
        eps < 2 * kDeepest && !habit.has_twins && !is_saturated(round.design.size(), rank());
    const bool complete = is_covered || eps < kExplained * round.gap;
    const double tolerance = complete ? final_tolerance() : tolerance_after(eps);
    // Primal-dual steps start afresh each time, so it does not pay to keep to an earlier accuracy.
    const Goal goal =
        wary(priced || habit.doubts_face ? tolerance : std::min(round.tolerance, tolerance));
    return round.is_put_off && eps < kHardlyMissing * round.gap ? Goal{goal.tolerance} : goal;
  }

  // A trace's optimum can be so close to singular that its scores swing with the least weights.
  // Priced rounds then take over, whose dual does not follow them.
  bool hands_over() {
    if (priced || problem.is_plain()) return false;
    priced.emplace(problem, run);
    return true;
  }

  void play_on(std::optional<Round> round, Stall stall) {
    for (bool is_first = true; round; is_first = false) {
      const Review review = certify_round(*round, stall);
      if (record(*round, review)) return;
      note_progress(*round, review.eps, stall);
      if (stall.holds() && !hands_over()) {
        outcome.status = shortfall(outcome.best, round->basis);
        return;
      }
      if (stall.holds()) stall = Stall(kRoundsGain, review.eps);
      const bool restarts = is_first && !priced &&
                            round->design.size() < 2 * symmetric_dimension(rank()) &&
                            review.eps > kLoosest && is_crowded();
      round = restarts ? play_densely(*round, review)
                       : play_next(*round, review, goal_after(*round, review.eps));
    }
    outcome.status = Status::precision_limit;
  }

  // After a small change to a solved problem, few rows outside the support violate.
  Goal goal_from_start(const Proposal& given, const Review& review) const {
    constexpr double kSmallChange = 1;
    const Buffer<Index>& support = given.design.rows;
    Index violators = 0;
    for (Index i = 0; i < review.leaders.size(); ++i) {
      if (review.leaders.scores[i] <= review.level) continue;
      violators +=
          std::binary_search(support.begin(), support.end(), review.leaders.rows[i]) ? 0 : 1;
    }
    const bool face_known = review.eps < kSmallChange && violators <= length(support) / 2;
    return {face_known ? final_tolerance() : tolerance_after(review.eps), face_known};
  }

  // Plays on from the caller's start. Returns false if that is worse to build on than none: it is
  // singular, or dense, or some row dwarfs it.
  bool resume(SparseWeights design) {
    if (design.size() == 0) return false;
    std::optional<Basis> basis =
        whiten(rows(), design, outcome.span.basis, run.context, problem.prior);
    if (!basis) return false;
    const Proposal given{std::move(design), std::move(*basis), real(rank())};
    run.monitor.enter("certify");
    const Review review = certify_given(given, options.eps / 4);
    if (!(review.eps * real(rank()) < kDwarfingScore)) return false;
    if (record(given, review)) return true;
    if (is_dense(given)) return false;
    play_on(play_next(given, review, goal_from_start(given, review)),
            Stall(kRoundsGain, review.eps));
    return true;
  }
};

}  // namespace

Outcome solve_in_rounds(const Rows& all, const Options& options, Run& run, const SpanCheck& check) {
  Outcome outcome;
  if (!options.start && is_small(all) && solve_small(all, options.eps, run, outcome))
    return outcome;
  const Context::KeepThreads kept(run.context);
  Rounds rounds{all, options, run, {first_span(all, run.context, check), {}}};
  if (!rounds.resume(options.start ? checked_design(*options.start, all.count(), "start")
                                   : std::move(outcome.best.design))) {
    rounds.play_on(rounds.play_first(check), Stall(Rounds::kRoundsGain));
  }
  outcome = std::move(rounds.outcome);
  return outcome;
}

Outcome solve_problem(const Rows& all, const Problem& problem, const Options& options, Run& run,
                      const SpanCheck& check) {
  if (problem.is_plain()) return solve_in_rounds(all, options, run, check);
  const Context::KeepThreads kept(run.context);
  Span own = first_span(all, run.context);
  Rounds rounds{all, options, run, {span_with(problem.prior, all, own, run.context), {}}, problem};
  rounds.own_span = std::move(own);
  if (check) check(rounds.outcome.span);
  const SparseWeights start =
      options.start ? checked_design(*options.start, problem.groups.units(all.count()), "start")
                    : SparseWeights();
  const Stall stall(Rounds::kRoundsGain);
  if (!problem.is_on_simplex() || problem.kind == Kind::subset ||
      problem.has_nuisance(rounds.rank())) {
    rounds.play_on(rounds.play_first_priced(start, check), stall);
  } else if (!rounds.resume(start)) {
    rounds.play_on(rounds.play_first(check), stall);
  }
  return std::move(rounds.outcome);
}

Outcome certify_as_given(const Rows& all, const Weights& weights, const Options& options,
                         Run& run) {
  SparseWeights design = whole_design(weights, all.count());
  const Weighed weighed(all, design, run.context);
  Rounds rounds{all, options, run, {weighed.span, {}}};
  const Proposal given{std::move(design), weighed.required_basis(), real(rounds.rank())};
  rounds.record(given, rounds.certify_given(given, 0));
  return std::move(rounds.outcome);
}

}  // namespace john::detail
