#include "polytope/snug.hpp"

#include "certify/certificate.hpp"
#include "linalg/eigen.hpp"
#include "polytope/defect.hpp"

namespace john::detail {

double SnugFit::round_factor() {
  const Index d = basis_.order();
  factor_ = basis_.root().row_major();
  for (double& entry : factor_) entry /= radius_;
  const MatrixView view(factor_.data(), d, d, d, 1);
  const Rows rows(view);
  Panels g = rows.transform(rows.all(), basis_.factor(), true, context_).transposed();
  double squares = 0;
  for (Index j = 0; j < d; ++j) {
    for (Index i = j; i < d; ++i) squares += std::pow(g(i, j) * radius_ - (i == j ? 1 : 0), 2);
  }
  g_.adopt(std::move(g));
  // T a and G are rounded once, after sums whose errors are of second order. The solve and the sum
  // of squares add about d roundings each, magnified by G's distance from a multiple of the
  // identity.
  const double deviation = std::sqrt(squares), root = std::sqrt(real(d));
  const double rounded = kRoundoff * (1 + 4 * real(d) * basis_.error());
  const double error =
      (2 + root * deviation) * rounded + real(d + 4) * (1.5 + deviation) * kRoundoff;
  return deviation < 0.5 ? error / (1 - deviation) : kInfinity;
}

SnugFit::SnugFit(const Rows& rows, const Basis& basis, double spare, Context& context)
    : basis_(basis), context_(context) {
  constexpr int kMostTries = 30;  // Each doubles the margin.
  constexpr Index kBatch = 1 << 14;
  // Rounding the factor moves a reach by less than a plain score can be wrong.
  const double slack = 4 * plain_slack(basis, 0);
  const Scored leaders = Screen().scan(rows, basis.factor(), {0, kInfinity, 1, 2 * slack}, context);
  const Buffer<Index> close =
      leaders.at_least(slack < 0.5 ? leaders.top() * (1 - 2 * slack) : 0).rows;
  const auto batch = [&](Index first) {
    const RowRange range = part(listed(close), first, std::min(kBatch, length(close) - first));
    return rows.transform(range, basis.factor(), true, context);
  };
  const Panels first_batch = batch(0);
  const auto greatest_reach = [&] {
    double top = 0;
    for (Index first = 0; first < length(close); first += kBatch) {
      Buffer<double> scores(padded(std::min(kBatch, length(close) - first)));
      first == 0 ? g_.score(first_batch, scores.data(), context)
                 : g_.score(batch(first), scores.data(), context);
      top = vec(scores).allFinite() ? std::max(top, vec(scores).maxCoeff()) : kInfinity;
    }
    return std::sqrt(top);
  };

  // Each new radius rounds the factor afresh, by about the excess that was just seen.
  const double room = 1 - spare - rows.scale_error();
  double margin = 4 * real(basis.order() + 8) * kRoundoff + std::min(basis.error(), spare);
  radius_ = room * (1 - margin) / std::sqrt(leaders.top());
  for (int tries = 0; tries < kMostTries && std::isnormal(radius_) && radius_ > 0; ++tries) {
    const double error = round_factor(), excess = greatest_reach() * (1 + error) / room;
    if (excess <= 1) return;
    margin = std::min(std::max(2 * margin, (excess - 1) / 2), 0.5);
    radius_ *= (1 - margin) / excess;
  }
  throw TooThin();
}

Panels SnugFit::in_ball(const Rows& rows) const {
  return g_.divide(rows.transform(rows.all(), basis_.factor(), true, context_), context_);
}

}  // namespace john::detail
