#include "solver/coreset.hpp"

namespace john::detail {
namespace {

// A probe for a design's scores, and how far the scores that come back can be from the truth.
struct Question {
  Probe probe;
  // For any score, and for those of the rows that can hold the maximum.
  double slack = 0;
  double top_error = 0;
};

void sharpen(Question& question, const Rows& rows, const Certified& best, double eps,
             Context& context) {
  question.slack = question.top_error = plain_slack(best.basis, best.bounds.deviation);
  if (question.slack < eps / 4) return;
  const ExactScores exact(rows, best.design, best.basis, context);
  question.slack = plain_slack(best.basis, exact.deviation() + exact.error());
  if (!(question.slack < kUnusable / 2)) return;  // Every row would contend.
  question.probe.correction = exact.correction().row_major();
  question.probe.contending = best.level * (1 - 2 * question.slack);
  question.top_error = exact.error();
}

// Extends a certificate over the rows held to rows that score at most `top`.
void cover(Certified& best, const Rows& rows, double top, const Question& question) {
  best.eps = std::max(best.eps, eps_from(top, best.level, question.top_error, rows));
  best.bounds.reach = std::max(best.bounds.reach, top * (1 + 2 * question.slack));
}

}  // namespace

const MatrixView& unweighted(const Model& held) {
  if (!held.variance_weights.empty()) throw InputError("only a design takes variance weights");
  return held.matrix;
}

Coreset::Coreset(ChunkedRows& source, MakeJob make, const Options& options, Run& run)
    : source_(source), make_(std::move(make)), options_(options), run_(run) {
  const Index n = source.rows(), d = source.cols();
  const MatrixView shape(entries_.data(), n, d, 0, 0);  // A sample depends on the shape alone.
  Buffer<Index> wanted = merged({0}, draw_sample(Rows(shape), run.context));
  if (options.start) wanted = merged(wanted, checked_design(*options.start, n, "start").rows);
  run.context.require(24 * real(length(wanted) * d), "the sample");
  Selection sample;
  sample.rows.assign(wanted.begin(), wanted.end());
  sample.entries = source.fetch(sample.rows);
  sample.variance_weights = source.variance_weights(sample.rows);
  ++passes_;
  hold(sample);
}

// New rows go at the end, so that a design on the rows held stays valid.
Index Coreset::hold(const Selection& more) {
  const Index d = source_.cols(), before = length(labels_), count = length(more.rows);
  const bool weighted = !(before == 0 ? more.variance_weights : variance_weights_).empty();
  if (length(more.entries) != count * d ||
      length(more.variance_weights) != (weighted ? count : 0)) {
    throw InputError("the chunks returned the wrong number of entries or of variance weights");
  }
  run_.context.require(16 * real((before + count) * d), "the working set");
  std::vector<Index> known = labels_;
  std::sort(known.begin(), known.end());
  for (Index k = 0; k < count; ++k) {
    const Index row = more.rows[k];
    if (std::binary_search(known.begin(), known.end(), row)) continue;
    const double* entries = &more.entries[k * d];
    for (Index j = 0; j < d; ++j) require_finite(entries[j], row, j);
    labels_.push_back(row);
    entries_.insert(entries_.end(), entries, entries + d);
    if (!weighted) continue;
    require_weight(more.variance_weights[k], row);
    variance_weights_.push_back(more.variance_weights[k]);
  }
  model_ = Model{{entries_.data(), length(labels_), d, d, 1}, variance_weights_};
  job_ = make_(*model_);
  return length(labels_) - before;
}

Outcome Coreset::solve_held(const std::optional<Weights>& start, const SpanCheck& check) {
  Options local = options_;
  local.start = start;
  run_.monitor.doubt_certificates(true);
  Outcome outcome = solve_in_rounds(rows(), local, run_, check);
  run_.monitor.doubt_certificates(false);
  return outcome;
}

Selection Coreset::scan(const Probe& probe) {
  run_.monitor.enter("scan");
  run_.monitor.count_queries();
  ++passes_;
  Selection found = source_.scan(probe);
  if (found.rows.size() != found.scores.size() || found.rows.empty()) {
    throw InputError("scan did not return the merged selections of the chunks");
  }
  return found;
}

// The sample comes first among the rows held. It ascends, and has the start's support.
std::optional<Weights> Coreset::held_start() const {
  if (!options_.start) return std::nullopt;
  SparseWeights given = checked_design(*options_.start, source_.rows(), "start");
  const auto end = std::is_sorted_until(labels_.begin(), labels_.end());
  for (Index& row : given.rows) row = std::lower_bound(labels_.begin(), end, row) - labels_.begin();
  return given.to_weights(length(labels_));
}

void Coreset::require_passes_left() const {
  if (passes_ < kMostPasses) return;
  throw InputError("after " + std::to_string(passes_) +
                   " passes, the chunks still have rows outside the span of all before; "
                   "they must give the same rows each time");
}

Outcome Coreset::solve() {
  Context& context = run_.context;
  std::optional<Weights> start = held_start();
  if (length(labels_) == source_.rows()) {
    Outcome outcome = solve_held(start, job_->span_check());
    run_.monitor.certified(outcome.best.eps);
    return outcome;
  }

  // The first probe has the sample's covariance, and no design behind it.
  Outcome outcome{find_span(rows(), first_rows(length(labels_)), context), {}};
  outcome.best.basis = outcome.span.basis;
  for (bool designed = false;; designed = true) {
    const Span span = outcome.span;
    const Basis basis = outcome.best.basis;
    Question question{probe_for(span, basis)};
    question.slack = plain_slack(basis, 0);
    if (designed) sharpen(question, span.restrict(rows()), outcome.best, options_.eps, context);
    const Selection found = scan(question.probe);
    const double top = *std::max_element(found.scores.begin(), found.scores.end());
    const Index fresh = hold(found);
    if (designed && top < kInfinity) {
      const bool solved = outcome.status == Status::converged;
      cover(outcome.best, span.restrict(rows()), top, question);
      run_.monitor.certified(outcome.best.eps);
      if (outcome.best.eps <= options_.eps) break;
      // Rows that violate no more than those held do cannot mend a run that has met rounding noise.
      constexpr double kNearNoise = 100;
      const bool mendable =
          fresh > 0 && (solved || outcome.best.eps > kNearNoise * gap_noise(span.rank()));
      outcome.status = run_.monitor.limit().value_or(shortfall(outcome.best.eps, basis));
      if (run_.monitor.limit() || !mendable || passes_ >= kMostPasses) break;
    }
    require_passes_left();
    if (designed) start = outcome.best.design.to_weights(length(labels_));
    outcome = solve_held(start, {});

    // The rows held have judged those that seemed to lie outside the span. If they are within it,
    // the allowance grows: gently while new rows come, and fast once the same ones come back.
    constexpr double kGently = 2;
    const bool same_span =
        outcome.span.order() == span.order() && outcome.span.rank() == span.rank();
    if (found.farthest > 1 && outcome.span.rank() <= span.rank())
      allowance_ *= fresh > 0 ? kGently : kFastAllowance;
    if (!same_span || found.farthest > 1) continue;
    const double growth = outcome.best.basis.growth_since(basis, context);
    const double slack = plain_slack(outcome.best.basis, outcome.best.bounds.deviation);
    const double rest = found.rest * (1 + 2 * question.slack) * growth;
    if (rest * (1 + slack) < outcome.best.level) {
      outcome.best.bounds.reach = std::max(outcome.best.bounds.reach, rest);
      run_.monitor.certified(outcome.best.eps);
      break;
    }
  }
  job_->require_span(outcome.span);
  return outcome;
}

void Coreset::relabel(Solution& solution) const {
  Weights& weights = solution.weights;
  std::vector<std::pair<Index, double>> pairs(weights.support.size());
  for (Index k = 0; k < length(pairs); ++k)
    pairs[k] = {labels_[weights.support[k]], weights.values[k]};
  std::sort(pairs.begin(), pairs.end());
  for (Index k = 0; k < length(pairs); ++k)
    std::tie(weights.support[k], weights.values[k]) = pairs[k];
  weights.size = source_.rows();
  solution.passes = real(passes_);
}

}  // namespace john::detail

john::Solution john::solve(ChunkedRows& a, const Options& options) {
  using namespace detail;
  Run run(options);
  Coreset core(
      a, [](const Model& held) { return std::make_unique<Job>(unweighted(held)); }, options, run);
  const Outcome outcome = core.solve();
  Solution solution = result_of(core.held(), outcome, run);
  core.relabel(solution);
  return solution;
}
