#include "polytope/frame.hpp"

namespace john::detail {

Frame::Frame(const RowMatrix& a, Context& context) : view_(a), context_(context) {
  Panels diagonal = Panels::identity(a.cols());
  const VectorXd sizes = a.cwiseAbs().colwise().maxCoeff();
  for (Index j = 0; j < a.cols(); ++j) diagonal(j, j) = 1 / sizes[j];
  basis_ = Basis(std::move(diagonal), context);
}

bool Frame::factor_held(const VectorXd& scale) {
  constexpr double kSound = 1e-6;  // A solve then keeps more than half its digits.
  const Buffer<double> weights = to_padded(scale.cwiseQuotient(units_).cwiseAbs2());
  return factor_.factor(gram(rows_, weights.data(), context_), context_) &&
         factor_.independence() > kSound;
}

bool Frame::factor(const VectorXd& scale) {
  constexpr double kPlainSuffices = 1e-8;
  if (!(scale.array() > 0 && scale.array() < kInfinity).all()) return false;
  const Rows rows = Rows(view_).scaled(scale.data());
  const auto hold = [&] {
    rows_ = rows.transform(rows.all(), basis_.factor(), basis_.error() > kPlainSuffices, context_);
    units_ = scale;
  };
  if (rows_.size() == 0) hold();
  if (factor_held(scale)) return true;
  std::optional<Basis> found = whiten(rows, uniform(first_rows(rows.count())), basis_, context_);
  if (!found) return false;
  basis_ = std::move(*found);
  hold();
  return factor_held(scale);
}

Buffer<double> Frame::solve(const VectorXd& pull, const VectorXd& direct) const {
  Buffer<double> move = transposed_times(rows_, to_padded(pull.cwiseQuotient(units_)));
  if (direct.size() > 0) vec(move) += vec(times(basis_.factor(), direct.data()));
  factor_.forward(move.data());
  factor_.backward(move.data());
  return move;
}

VectorXd Frame::lift(const Buffer<double>& move) const {
  return vec(transposed_times(basis_.factor(), move), basis_.order());
}

VectorXd Frame::along(const Buffer<double>& move) const {
  return vec(times(rows_, move.data()), rows_.rows()).cwiseQuotient(units_);
}

VectorXd Frame::reaches() const {
  Buffer<double> scores(padded(rows_.rows()));
  factor_.score(rows_, scores.data(), context_);
  return vec(scores, rows_.rows()).cwiseSqrt().cwiseQuotient(units_);
}

}  // namespace john::detail
