#include "certify/certificate.hpp"

#include <algorithm>

#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

// log det(I + E), to within |E|^3.
double log_det_near_identity(const Panels& e, double norm) {
  double trace = 0;
  for (Index j = 0; j < e.cols(); ++j) trace += e(j, j);
  return trace - norm * norm / 2;
}

// The true top score is at least the level, so only rows within the slack of that can hold it.
Scored find_leaders(const Rows& rows, const Basis& basis, double slack, const Request& request,
                    Screen& screen, Context& context) {
  const double floor = request.level * std::max(0.0, 1 - std::max(request.depth, 2 * slack));
  return screen.search(rows, basis, {floor, request.level, request.leaders, 2 * slack}, context);
}

std::vector<double> checked_scores(const Rows& rows, std::vector<double> scores, double total,
                                   Context& context) {
  scores.resize(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    if (!(scores[row] < kInfinity)) rows.require_finite(row, row + 1, context);
    scores[row] = scores[row] < kInfinity ? scores[row] / total : kInfinity;
  }
  return scores;
}

BasisBounds bounds_from(double top, const Basis& basis, double deviation) {
  return {top * (1 + plain_slack(basis, 0)), deviation};
}

}  // namespace

double symmetric_norm(const Panels& lower) {
  double squares = 0;
  for (Index j = 0; j < lower.cols(); ++j) {
    squares += lower(j, j) * lower(j, j);
    for (Index i = j + 1; i < lower.rows(); ++i) squares += 2 * lower(i, j) * lower(i, j);
  }
  return std::isnan(squares) ? kInfinity : std::sqrt(squares);
}

double plain_deviation_error(const Basis& basis, Index terms) {
  const double d = real(basis.order());
  // The terms are summed in groups, then group by group, and last share by share.
  const Index additions = std::min(terms, kernels::kGramRows + terms / 32 + 48);
  return 3 * std::sqrt(d) * basis.error() + 2 * real(additions + 4) * d * kRoundoff;
}

double plain_slack(const Basis& basis, double deviation) {
  const double first_order = 2 * basis.error() + real(basis.order() + 4) * kRoundoff + deviation;
  return first_order < kUnusable ? first_order / (1 - first_order) : kInfinity;
}

double eps_from(double top, double level, double relative_error, const Rows& rows) {
  const double excess = std::max(top - level, 0.0) / level;
  return excess + (1 + excess) * (relative_error + rows.scale_error() + 4 * kRoundoff);
}

PlainCertificate::PlainCertificate(const Basis& basis, const Panels& e, Index terms)
    : basis_(basis), deviation_(symmetric_norm(e)), log_det_(log_det_near_identity(e, deviation_)) {
  deviation_ += plain_deviation_error(basis, terms);
}

Certificate PlainCertificate::given(double top, double level, const Rows& rows) const {
  return {eps_from(top, level, slack(), rows),
          basis_.log_det() + log_det_,
          bounds_from(top, basis_, deviation_),
          {}};
}

ExactScores::ExactScores(const Rows& rows, const SparseWeights& design, const Basis& basis,
                         Context& context)
    : rows_(rows),
      basis_(basis),
      correction_(information_in(basis, rows, design, true, true, context).finish(1)),
      deviation_(symmetric_norm(correction_)),
      log_det_(log_det_near_identity(correction_, deviation_)) {
  if (deviation_ >= kUnusable) return;
  const Index d = basis.order();
  if (deviation_ * deviation_ > kRoundoff / 16) {  // K = E - E G^-1 E
    correction_.symmetrise();
    Panels g = correction_;
    for (Index j = 0; j < d; ++j) g(j, j) += 1;
    Cholesky l;
    l.factor(std::move(g), context);
    log_det_ = l.log_det();
    const Panels second =
        gram(l.divide(correction_, context).transposed(), padded_vector(d, 1).data(), context);
    for (Index k = 0; k < second.size(); ++k) correction_.data()[k] -= second.data()[k];
  }
  fold_into_lower(correction_);
}

double ExactScores::error() const {
  // A row T a is rounded once, after a compensated sum whose own error is of second order. That
  // moves |c|^2 by twice as much, and G by 2 sqrt(d) times; weighting a row rounds it once more.
  const double d = real(basis_.order()), root = std::sqrt(d);
  const double row = kRoundoff * (1 + 4 * d * basis_.error());
  const double first_order = (2 + 2 * root) * row + (root + 4) * kRoundoff;
  return (first_order + 8 * (d + 2) * kRoundoff * deviation_) / (1 - deviation_);
}

void ExactScores::score(RowRange range, double* scores, Context& context) const {
  score_exactly(rows_, range, basis_.factor(), correction_, scores, context);
}

void score_exactly(const Rows& rows, RowRange range, const Panels& factor, const Panels& correction,
                   double* scores, Context& context) {
  const Index d = factor.rows();
  context.for_blocks(range.count, 2 * exact_work(d), [&](Index first, Index count) {
    const Panels c = rows.transform_block(part(range, first, count), factor, true, context);
    Panels kc(count, d);
    kernels::active().multiply(c.data(), count, d, correction.data(), nullptr, kc.data());
    for (Index row = 0; row < count; row += kPanel) {
      double high[kPanel] = {}, low[kPanel] = {};
      for (Index k = 0; k < d * kPanel; k += kPanel) {
        const double *x = c.data(row) + k, *y = kc.data(row) + k;
        for (Index i = 0; i < kPanel; ++i) {
          add_compensated(x[i] * x[i], high[i], low[i]);
          low[i] -= x[i] * y[i];
        }
      }
      for (Index i = 0; i < std::min(kPanel, count - row); ++i) {
        const double score = high[i] + low[i];
        scores[first + row + i] = std::isnan(score) ? kInfinity : score;
      }
    }
  });
}

std::vector<double> plain_scores(const Rows& rows, const Panels& factor, double total,
                                 Context& context) {
  std::vector<double> scores(padded(rows.count()));
  context.for_blocks(rows.count(), pass_work(rows.cols()), [&](Index first, Index count) {
    rows.score_block({nullptr, first, count}, factor, &scores[first], context);
  });
  return checked_scores(rows, std::move(scores), total, context);
}

std::vector<double> all_scores(const Rows& rows, const SparseWeights& design, const Basis& basis,
                               double total, Context& context) {
  constexpr double kPlainSuffices = 1e-11;  // For the worst-case relative error.
  if (basis.error() < kPlainSuffices) return plain_scores(rows, basis.factor(), total, context);
  std::vector<double> scores(rows.count());
  ExactScores(rows, design, basis, context).score(rows.all(), scores.data(), context);
  return checked_scores(rows, std::move(scores), total, context);
}

Certificate certify_design(const Rows& rows, const SparseWeights& design, const Basis& basis,
                           const Request& request, Screen& screen, Context& context) {
  if (plain_slack(basis, plain_deviation_error(basis, design.size())) < request.resolution) {
    const Panels e = information_in(basis, rows, design, false, false, context).finish(1);
    const PlainCertificate plain(basis, e, design.size());
    if (plain.slack() < request.resolution) {
      Scored leaders = find_leaders(rows, basis, plain.slack(), request, screen, context);
      Certificate certificate = plain.given(leaders.top(), request.level, rows);
      certificate.leaders = std::move(leaders);
      return certificate;
    }
  }

  const ExactScores exact(rows, design, basis, context);
  if (exact.deviation() >= kUnusable)
    return {kInfinity, basis.log_det(), {kInfinity, kInfinity}, {}};
  const double slack = plain_slack(basis, exact.deviation() + exact.error());
  Scored leaders = find_leaders(rows, basis, slack, request, screen, context);
  const BasisBounds bounds = bounds_from(leaders.top(), basis, exact.deviation() + exact.error());
  const double contending = slack < kUnusable ? leaders.top() * (1 - 2 * slack) : 0;
  double top = 0;
  constexpr Index kBatch = 1 << 15;  // Bounds the memory when every row contends.
  for (Index next = 0; next < leaders.size();) {
    Buffer<Index> batch, places;
    batch.reserve(std::min(kBatch, leaders.size()));
    places.reserve(batch.capacity());
    for (; next < leaders.size() && length(batch) < kBatch; ++next) {
      if (leaders.scores[next] < contending) continue;
      batch.push_back(leaders.rows[next]);
      places.push_back(next);
    }
    Buffer<double> scores(batch.size());
    exact.score(listed(batch), scores.data(), context);
    for (Index i = 0; i < length(batch); ++i) {
      leaders.scores[places[i]] = scores[i];
      top = std::max(top, scores[i]);
    }
  }
  return {eps_from(top, request.level, exact.error(), rows), basis.log_det() + exact.log_det(),
          bounds, std::move(leaders)};
}

}  // namespace john::detail
