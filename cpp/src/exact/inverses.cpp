#include "exact/inverses.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {
namespace {

// What the calls around some small arithmetic cost.
constexpr Work kOverhead = 1500;

double merit_from(const Aim& aim, const Cholesky& m, Chain& chain) {
  chain.spend(cholesky_work(m.order()) +
              real(aim.criterion.target().rows()) * triangle_work(m.order()) + kOverhead);
  if (aim.criterion.is_determinant()) return m.log_det() - aim.log_det_of_blocks();
  const Panels whitened = m.divide(aim.criterion.target(), chain.context);
  if (aim.criterion.kind() == Kind::trace) return -std::log(vec(whitened).squaredNorm());
  Cholesky block;
  if (!block.factor(gram(whitened.transposed(), chain.context), chain.context)) return -kInfinity;
  return -block.log_det();
}

}  // namespace

bool Inverses::reset(Panels information, Chain& chain) {
  Context& context = chain.context;
  const Index d = aim_.cols();
  age_ += 2;
  const Panels whole = kind() == kernels::Merit::subset ? symmetric(information) : Panels();
  Cholesky m;
  if (!m.factor(std::move(information), context)) return false;
  merit_ = merit_from(aim_, m, chain);
  first_ = m.inverse(context);
  if (kind() == kernels::Merit::trace) {
    const Panels images = products(first_, aim_.criterion.target(), context);
    second_ = products(images, images, context);
    trace_ = std::exp(-merit_);
  } else if (kind() == kernels::Merit::subset && aim_.nuisance.size() == 0) {
    second_ = Panels::filled(d, d, 0);
  } else if (kind() == kernels::Merit::subset) {
    const Panels& basis = aim_.nuisance;
    if (!m.factor(products(basis, products(basis, whole, context), context), context)) return false;
    const Panels images = m.divide(basis.transposed(), context);
    second_ = products(images, images, context);
  }
  chain.spend((has_second() ? 6 : 2) * (real(d) * triangle_work(d) + kOverhead / 2));
  return std::isfinite(merit_);
}

// The inverse A gains a a^T - b b^T, by Sherman and Morrison's formula twice. For the entering g
// and the leaving f, a = A (s0 f - s1 g) and b = s2 A g, with the `shares` s.
double Inverses::downdate(Panels& inverse, const Buffer<double>& entering,
                          const Buffer<double>& leaving, Index slot, Buffer<double>* shares) {
  Buffer<double> b = times(inverse, entering.data()), a = times(inverse, leaving.data());
  const double grown = 1 + vec(b).dot(vec(entering)), cross = vec(b).dot(vec(leaving));
  const double ratio = grown * (1 - vec(a).dot(vec(leaving))) + cross * cross;
  const double own = std::sqrt(grown / ratio), mixed = own * cross / grown;
  vec(a) = own * vec(a) - mixed * vec(b);
  vec(b) /= std::sqrt(grown);
  if (shares != nullptr) *shares = {own, mixed, 1 / std::sqrt(grown)};
  kernels::active().update_inverse(inverse.data(), inverse.rows(), {a.data(), -1, 1, 1});
  kernels::active().update_inverse(inverse.data(), inverse.rows(), {b.data(), 1, 1, 1});
  for (Index j = 0; j < inverse.cols(); ++j) {
    directions_(slot, j) = a[j];
    directions_(slot + 1, j) = b[j];
  }
  return ratio;
}

// W = V Q V for Q = K^T K. So with a = V p and b = V q, it changes by the terms of kernels::Merit,
// for c = W p + (a Q a) a / 2 - (a Q b) b / 2 and e = -W q + (b Q b) b / 2 - (a Q b) a / 2.
void Inverses::follow_trace(const Buffer<double>& entering, const Buffer<double>& leaving,
                            const Buffer<double>& shares, Chain& chain) {
  const Index d = aim_.cols();
  const Buffer<double> p = to_padded(shares[0] * vec(leaving) - shares[1] * vec(entering));
  const Buffer<double> q = to_padded(shares[2] * vec(entering));
  const Buffer<double> wp = times(second_, p.data()), wq = times(second_, q.data());
  const double aa = vec(wp).dot(vec(p)), ab = vec(wp).dot(vec(q)), bb = vec(wq).dot(vec(q));
  Panels left = Panels::filled(d, 4, 0), right = left;
  for (Index j = 0; j < d; ++j) {
    const double a = directions_(0, j), b = directions_(1, j);
    directions_(2, j) = wp[j] + (aa * a - ab * b) / 2;
    directions_(3, j) = (bb * b - ab * a) / 2 - wq[j];
    for (Index c = 0; c < 4; ++c) left(j, c) = right(j, c ^ 2) = directions_(c, j);
  }
  vec(second_) += vec(products(left, right, chain.context));
  trace_ += aa - bb;
}

double Inverses::exchange(const Buffer<double>& entering, const Buffer<double>& leaving,
                          Chain& chain) {
  const Index d = aim_.cols();
  if (directions_.size() == 0) directions_ = Panels::filled(has_second() ? 4 : 2, d, 0);
  ++age_;
  Buffer<double> shares;
  const double ratio = downdate(first_, entering, leaving, 0, &shares);
  if (kind() == kernels::Merit::trace) {
    follow_trace(entering, leaving, shares, chain);
    merit_ = -std::log(trace_);
  } else {
    merit_ +=
        std::log(has_second() ? ratio / downdate(second_, entering, leaving, 2, nullptr) : ratio);
  }
  chain.spend((has_second() ? 2.5 : 1) * (real(d) * real(d) + kOverhead / 2));
  return ratio;
}

double Inverses::weakness() const {
  double most = 0;
  for (Index j = 0; j < first_.rows(); ++j) most = std::max(most, first_(j, j));
  return most * real(aim_.runs);
}

Panels Inverses::slopes() const {
  Panels slopes = kind() == kernels::Merit::trace ? second_ : first_;
  if (kind() == kernels::Merit::trace) vec(slopes) /= trace_;
  if (kind() == kernels::Merit::subset) vec(slopes) -= vec(second_);
  return slopes;
}

Panels information_of_runs(const Aim& aim, const Panels& rows, Chain& chain) {
  chain.spend(real(rows.rows()) * triangle_work(rows.cols()) + kOverhead);
  return aim.criterion.with_fixed(gram(rows, chain.context));
}

double merit_of(const Aim& aim, Panels information, Chain& chain) {
  Cholesky m;
  return m.factor(std::move(information), chain.context) ? merit_from(aim, m, chain) : -kInfinity;
}

double judge(const Aim& aim, const Panels& rows, Chain& chain) {
  // Beyond the first, M is singular but for rounding. Beyond the second, QR keeps more digits.
  constexpr double kSingular = 1e11, kWeak = 1e5;
  Inverses inverses(aim);
  const bool is_definite = inverses.reset(information_of_runs(aim, rows, chain), chain);
  if (is_definite && inverses.weakness() < (aim.allows_singular ? kWeak : kSingular))
    return inverses.merit();
  if (!aim.allows_singular) return -kInfinity;
  chain.spend(real(rows.rows() + aim.cols()) * real(aim.cols() * aim.cols()) + 10 * kOverhead);
  return aim.worth(rows, chain.context).value;
}

}  // namespace john::detail
