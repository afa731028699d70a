// A design on a handful of rows of D entries, with its steps. Nothing here allocates.
#pragma once

#include <array>

#include "steps/wolfe_atwood.hpp"

namespace john::detail {

template <int D>
using Tuple = std::array<double, D>;

// A lower triangle, with zeros above it.
template <int D>
struct SmallTriangle {
  std::array<Tuple<D>, D> at{};

  Tuple<D> operator*(const Tuple<D>& x) const {
    Tuple<D> y{};
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j <= i; ++j) y[i] += at[i][j] * x[j];
    }
    return y;
  }

  SmallTriangle operator*(const SmallTriangle& other) const {
    SmallTriangle product;
    for (int i = 0; i < D; ++i) {
      for (int k = 0; k <= i; ++k) {
        for (int j = 0; j <= k; ++j) product.at[i][j] += at[i][k] * other.at[k][j];
      }
    }
    return product;
  }

  void add_square(double weight, const Tuple<D>& x) {
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j <= i; ++j) at[i][j] += weight * x[i] * x[j];
    }
  }

  // Replaces a symmetric matrix L L^T by L^-1. Returns false if it is not positive definite.
  bool invert_root() {
    SmallTriangle inverse;
    Tuple<D> reciprocal{};
    for (int k = 0; k < D; ++k) {
      if (!(at[k][k] > 0)) return false;
      reciprocal[k] = 1 / at[k][k];
      inverse.at[k][k] = 1;
      for (int i = k + 1; i < D; ++i) {
        const double multiple = at[i][k] * reciprocal[k];
        for (int j = k + 1; j <= i; ++j) at[i][j] -= multiple * at[j][k];
        for (int j = 0; j <= k; ++j) inverse.at[i][j] -= multiple * inverse.at[k][j];
      }
    }
    for (int i = 0; i < D; ++i) {
      const double scale = std::sqrt(reciprocal[i]);
      for (int j = 0; j <= i; ++j) at[i][j] = scale * inverse.at[i][j];
    }
    return true;
  }
};

template <std::size_t N>
double dot(const std::array<double, N>& x, const std::array<double, N>& y) {
  double sum = x[0] * y[0];
  for (std::size_t j = 1; j < N; ++j) sum += x[j] * y[j];
  return sum;
}

template <int D>
class SmallFace {
 public:
  struct Member {
    Index label;
    double weight;
    Tuple<D> row;
  };

  Member* begin() { return members_.data(); }
  Member* end() { return members_.data() + size_; }
  bool is_full() const { return size_ == kRoom; }
  void add(const Member& member) { members_[size_++] = member; }

  // The query. It scales the weights to sum to 1, and returns false if M is singular.
  bool evaluate() {
    double total = 0;
    for (const Member& member : *this) total += member.weight;
    factor_ = {};
    for (Member& member : *this) factor_.add_square(member.weight *= 1 / total, member.row);
    if (!factor_.invert_root()) return false;
    error_ = 0;
    for (int i = 0; i < size_; ++i) {
      whitened_[i] = factor_ * members_[i].row;
      excess_[i] = dot(whitened_[i], whitened_[i]) - D;
      error_ = std::max(error_, std::abs(excess_[i]) * (1.0 / D));
    }
    return error_ < kInfinity;
  }

  // L^-1, and the greatest relative distance of a member's score from the level.
  const SmallTriangle<D>& factor() const { return factor_; }
  double error() const { return error_; }

  // Wolfe and Atwood's step toward a row from outside.
  void step_toward(Index label, const Tuple<D>& row, double score) {
    const double share = exact_line_search(score, 0, D).gamma;
    add({label, share / (1 - share), row});
  }

  // The Newton step for log det M - D sum p, which has the same maximum and needs no constraint. It
  // ends where a weight reaches zero. As in BorderedSystem, a little damping lets it run along
  // flat directions.
  bool newton_step() {
    constexpr double kDampingPerError = 1e-6, kLeastDamping = 1e-12;
    constexpr double kFullStep = 0.5;  // A squared decrement below which M stays definite.
    const double damping = D * D * std::max(kDampingPerError * error_, kLeastDamping);
    // H = L diag(pivots) L^T, row by row, with the forward solve on the way.
    std::array<std::array<double, kRoom>, kRoom> lower;
    std::array<double, kRoom> reciprocal, step, scaled;
    double decrement = 0;
    for (int i = 0; i < size_; ++i) {
      double pivot = (excess_[i] + D) * (excess_[i] + D) + damping, rest = excess_[i];
      for (int j = 0; j < i; ++j) {
        const double product = dot(whitened_[i], whitened_[j]);
        double entry = product * product;
        for (int k = 0; k < j; ++k) entry -= scaled[k] * lower[j][k];
        scaled[j] = entry;
        lower[i][j] = entry * reciprocal[j];
        pivot -= entry * lower[i][j];
        rest -= entry * step[j];
      }
      if (!(pivot > 0)) return false;
      reciprocal[i] = 1 / pivot;
      step[i] = rest * reciprocal[i];
      decrement += rest * step[i];
    }
    double squares = 0;
    for (int i = size_ - 1; i >= 0; --i) {
      for (int j = 0; j < i; ++j) step[j] -= lower[i][j] * step[i];
      squares += step[i] * step[i];
    }
    decrement -= damping * squares;
    double share = decrement < kFullStep ? 1 : 1 / (1 + std::sqrt(decrement));
    int blocking = -1;
    for (int i = 0; i < size_; ++i) {
      if (members_[i].weight + share * step[i] > 0) continue;
      share = -members_[i].weight / step[i];
      blocking = i;
    }
    int kept = 0;
    for (int i = 0; i < size_; ++i) {
      members_[i].weight += share * step[i];
      if (i != blocking && members_[i].weight > 0) members_[kept++] = members_[i];
    }
    size_ = kept;
    return true;
  }

 private:
  // An optimum needs no more than the dimension of the symmetric matrices.
  static constexpr int kRoom = D * (D + 1) / 2 + 3;

  std::array<Member, kRoom> members_;
  int size_ = 0;
  std::array<Tuple<D>, kRoom> whitened_;
  std::array<double, kRoom> excess_;
  SmallTriangle<D> factor_;
  double error_ = kInfinity;
};

}  // namespace john::detail
