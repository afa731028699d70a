// Caratheodory's reduction. The matrices c c^T of the kept rows stay independent; a row that
// depends on them trades weight with them, along the dependence, until it or one of them has none.
#include <Eigen/Jacobi>

#include "certify/weighed.hpp"
#include "designs/candidates.hpp"
#include "linalg/eigen.hpp"
#include "steps/working_set.hpp"

namespace john {
namespace {

using namespace detail;

// The QR factorisation of independent vectors, which can gain and lose one in O(size * count).
class Independent {
 public:
  Independent(Index size, Index most) : q_(size, most), r_(most, most) {}

  // Adds x if it is independent. If not, returns the combination of the others that it is.
  std::optional<Eigen::VectorXd> add_or_express(Eigen::VectorXd x) {
    constexpr double kDependent = 1e-13;  // Some hundreds of roundings.
    const double floor = kDependent * x.norm();
    Eigen::VectorXd along = Eigen::VectorXd::Zero(count_);
    for (int sweep = 0; sweep < 2 && x.norm() > floor; ++sweep) {
      const Eigen::VectorXd more = q_.leftCols(count_).transpose() * x;
      x -= q_.leftCols(count_) * more;
      along += more;
    }
    if (x.norm() <= floor || count_ == q_.cols()) {
      return r_.topLeftCorner(count_, count_).triangularView<Eigen::Upper>().solve(along);
    }
    r_.col(count_).setZero();
    r_.col(count_).head(count_) = along;
    r_(count_, count_) = x.norm();
    q_.col(count_++) = x.normalized();
    return std::nullopt;
  }

  void remove(Index k) {
    --count_;
    for (Index j = k; j < count_; ++j) r_.col(j) = r_.col(j + 1);
    for (Index j = k; j < count_; ++j) {
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(r_(j, j), r_(j + 1, j));
      r_.middleCols(j, count_ - j).applyOnTheLeft(j, j + 1, rotation.adjoint());
      r_(j + 1, j) = 0;
      q_.applyOnTheRight(j, j + 1, rotation);
    }
  }

 private:
  Eigen::MatrixXd q_;
  Eigen::MatrixXd r_;
  Index count_ = 0;
};

Eigen::VectorXd outer_product(const Panels& rows, Index row) {
  Eigen::VectorXd entries(symmetric_dimension(rows.cols()));
  for (Index i = 0, k = 0; i < rows.cols(); ++i) {
    for (Index j = 0; j <= i; ++j) entries[k++] = rows(row, i) * rows(row, j);
  }
  return entries;
}

// Moves weight between a row and the kept rows that it is a combination of, in the direction that
// does not raise the total. Returns the place of the kept row that ran out, or -1 if the row did.
Index trade(const Eigen::VectorXd& combination, const Buffer<Index>& kept, Index row,
            Buffer<double>& weights) {
  constexpr double kBalanced = 1e-12;  // At an optimum the sum is 1 but for rounding.
  const bool gives = combination.sum() <= 1 + kBalanced;
  const double sign = gives ? 1 : -1;
  double amount = kInfinity;
  if (gives) amount = weights[row];
  Index emptied = -1;
  for (Index k = 0; k < length(kept); ++k) {
    const double fall = -sign * combination[k];
    if (fall <= 0 || weights[kept[k]] >= amount * fall) continue;
    amount = weights[kept[k]] / fall;
    emptied = k;
  }
  for (Index k = 0; k < length(kept); ++k) {
    const double weight = weights[kept[k]] + sign * amount * combination[k];
    weights[kept[k]] = k == emptied ? 0 : std::max(weight, 0.0);
  }
  weights[row] -= sign * amount;
  return emptied;
}

}  // namespace

Weights reduce_support(const Model& model, const Weights& weights, const Resources& resources) {
  Context context(resources);
  const Candidates candidates(model);
  const Rows& all = candidates.rows();
  SparseWeights given = whole_design(weights, all.count());
  const Weighed weighed(all, given, context);
  const Basis& basis = weighed.required_basis();
  const Index size = symmetric_dimension(basis.order()), most = std::min(size, given.size());
  context.require(8 * (real(most) * real(size + most) + real(given.size() * basis.order())),
                  "the reduction");
  const Panels whitened =
      weighed.span.restrict(all).transform(listed(given.rows), basis.factor(), true, context);

  Buffer<Index> heaviest_first = first_rows(given.size()), kept;
  std::stable_sort(heaviest_first.begin(), heaviest_first.end(),
                   [&](Index p, Index q) { return given.weights[p] > given.weights[q]; });
  Independent independent(size, most);
  for (const Index row : heaviest_first) {
    while (given.weights[row] > 0) {
      context.spend(4 * real(size * (length(kept) + 1)));
      const auto combination = independent.add_or_express(outer_product(whitened, row));
      if (!combination) {
        kept.push_back(row);
        break;
      }
      const Index emptied = trade(*combination, kept, row, given.weights);
      if (emptied < 0) break;
      independent.remove(emptied);
      kept.erase(kept.begin() + emptied);
    }
  }
  // Symmetric designs empty several rows at once, but for rounding.
  const double dust = 64 * kRoundoff / real(length(kept));
  for (double& weight : given.weights) weight = weight > dust ? weight : 0;
  return given.support().to_weights(all.count());
}

}  // namespace john
