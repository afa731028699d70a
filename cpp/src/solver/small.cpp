#include "solver/small.hpp"

#include "linalg/eigen.hpp"
#include "steps/small_face.hpp"

namespace john::detail {
namespace {

constexpr Index kMostSmallColumns = kernels::kShortRow, kMostSmallRows = 1500;

template <int D>
class SmallSolver {
 public:
  SmallSolver(const Rows& all, Run& run)
      : all_(all),
        run_(run),
        rows_(all.gather_block(all.all(), run.context)),
        vectors_(2 * padded(all.count()), 0.0) {}

  bool solve(double eps, Outcome& outcome) {
    if (!whiten() || !start()) return false;
    run_.monitor.enter("newton");
    const bool reached = iterate(eps / 2);
    outcome.best.design = design();
    if (reached) run_.monitor.enter("certify");
    return reached && certify(eps, outcome);
  }

 private:
  using Member = typename SmallFace<D>::Member;

  double* scores() { return vectors_.data(); }

  Tuple<D> row(Index i) const {
    Tuple<D> entries;
    for (int j = 0; j < D; ++j) entries[j] = rows_(i, j);
    return entries;
  }

  // Lowers each score by shrink (a . direction)^2, and returns the highest scorer.
  Index deflate(const double* direction, double shrink) {
    return kernels::active()
        .update_scores(rows_.data(), rows_.rows(), D, {direction, shrink, 1, 1}, scores(),
                       scores() + padded(rows_.rows()))
        .highest;
  }

  // Scores every row under T, and returns the highest scorer.
  Index score_all(const SmallTriangle<D>& t) {
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j <= i; ++j) factor_(i, j) = t.at[i][j];
    }
    return kernels::active().top_scorer(rows_.data(), rows_.rows(), D, factor_.data(), scores());
  }

  // Whether the rows are finite, moderate, and so far from flat that `find_span` would agree.
  bool whiten() {
    constexpr double kModerate = 1e100, kLeastExtent = 1e-5, kRoundings = 100;
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j <= i; ++j) {
        using Lanes = Eigen::Array<double, kPanel, 1>;
        Lanes sums = Lanes::Zero();
        for (Index top = 0; top < rows_.rows(); top += kPanel) {
          sums += Lanes::MapAligned(rows_.data(top) + i * kPanel) *
                  Lanes::MapAligned(rows_.data(top) + j * kPanel);
        }
        even_.at[i][j] = sums.sum();
      }
    }
    Tuple<D> blur;
    for (int j = 0; j < D; ++j) {
      const double size = std::sqrt(even_.at[j][j]);
      if (!(size > 1 / kModerate && size < kModerate)) return false;
      blur[j] = kLeastExtent * size + kRoundings * all_.rounding() *
                                          (size + std::abs(all_.shift(j))) *
                                          std::sqrt(real(rows_.rows()));
    }
    if (!even_.invert_root()) return false;
    double reach = 0;
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j <= i; ++j) reach += std::abs(even_.at[i][j]) * blur[j];
    }
    return reach < 1;
  }

  // As volumetric_weights.
  bool start() {
    std::array<Tuple<D>, D> chosen;  // Orthogonal, and over their squared lengths.
    std::array<double, D> squares;
    Index longest = score_all(even_);
    for (int k = 0; k < D; ++k) {
      chosen[k] = even_ * row(longest);
      face_.add({longest, 1, chosen[k]});
      if (k == D - 1) break;
      for (int earlier = 0; earlier < k; ++earlier) {
        const double along = dot(chosen[k], chosen[earlier]) * squares[earlier];
        for (int j = 0; j < D; ++j) chosen[k][j] -= along * chosen[earlier][j];
      }
      squares[k] = 1 / dot(chosen[k], chosen[k]);
      Tuple<D> direction{};
      for (int i = 0; i < D; ++i) {
        for (int j = 0; j <= i; ++j) direction[j] += even_.at[i][j] * chosen[k][i];
      }
      longest = deflate(direction.data(), squares[k]);
    }
    run_.monitor.count_queries();
    return face_.evaluate();
  }

  // Steps toward the worst row while that is clearly worse than the face, and on the face
  // otherwise. Returns whether the tolerance was reached. The scores are then those of every row.
  bool iterate(double tolerance) {
    constexpr int kMostSteps = 40 * D;  // Beyond that, many rows almost touch.
    constexpr double kClearly = 2, kWorthAPass = 0.1;
    double outside = kInfinity;  // The violation that the last pass found.
    for (int steps = 0;; ++steps) {
      const double error = face_.error();
      Index worst = -1;
      if (error <= std::max(tolerance, rows_.rows() > 32 ? kWorthAPass * outside : kWorthAPass)) {
        worst = score_all(face_.factor() * even_);
        top_ = scores()[worst];
        outside = top_ / D - 1;
        if (outside <= tolerance && error <= tolerance) return true;
        if (outside <= kClearly * error || face_.is_full() || holds(worst)) {
          worst = -1;
          outside = 0;
        }
      }
      if (steps == kMostSteps || (worst < 0 && error <= gap_noise(D)) || run_.monitor.limit())
        return false;
      if (worst >= 0) {
        face_.step_toward(worst, even_ * row(worst), scores()[worst]);
      } else if (!face_.newton_step()) {
        return false;
      }
      if (!face_.evaluate()) return false;
      run_.monitor.count_queries();
      run_.monitor.count_iteration(face_.error());
    }
  }

  bool holds(Index label) {
    return std::any_of(face_.begin(), face_.end(),
                       [&](const Member& member) { return member.label == label; });
  }

  SparseWeights design() {
    std::sort(face_.begin(), face_.end(),
              [](const Member& a, const Member& b) { return a.label < b.label; });
    const Index size = face_.end() - face_.begin();
    SparseWeights found{Buffer<Index>(size), Buffer<double>(size)};
    for (Index k = 0; k < size; ++k) {
      found.rows[k] = face_.begin()[k].label;
      found.weights[k] = face_.begin()[k].weight;
    }
    normalise(found.weights);
    return found;
  }

  bool certify(double eps, Outcome& outcome) {
    const SmallTriangle<D> t = face_.factor() * even_;
    Certified& best = outcome.best;
    SmallTriangle<D> whitened, plain;
    for (Index k = 0; k < best.design.size(); ++k) {
      const Tuple<D> entries = row(best.design.rows[k]);
      whitened.add_square(best.design.weights[k], t * entries);
      plain.add_square(best.design.weights[k], entries);
    }
    Panels e(D, D);
    outcome.information = Panels(D, D);
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j <= i; ++j) {
        e(i, j) = whitened.at[i][j] - (i == j ? 1 : 0);
        outcome.information(i, j) = outcome.information(j, i) = plain.at[i][j];
      }
    }
    best.basis = Basis(std::move(factor_), run_.context);
    const PlainCertificate plainly(best.basis, e, best.design.size());
    if (!(plainly.slack() < eps / 4)) return false;
    const Certificate certificate = plainly.given(top_, D, all_);
    if (!(certificate.eps <= eps)) return false;
    run_.monitor.certified(certificate.eps);
    best.eps = certificate.eps;
    best.log_det = certificate.log_det;
    best.bounds = certificate.bounds;
    best.level = D;
    outcome.span.basis = best.basis;
    return true;
  }

  const Rows& all_;
  Run& run_;
  Panels rows_;
  // The scores, and then as many zeros, which the rank-one kernel takes for weights.
  Buffer<double> vectors_;
  // The factor of the last pass, and that of equal weights, in which the face holds its rows.
  Panels factor_ = Panels::filled(D, D, 0);
  SmallTriangle<D> even_;
  double top_ = 0;  // Of the last pass.
  SmallFace<D> face_;
};

template <int D>
bool solve_with_columns(const Rows& all, double eps, Run& run, Outcome& outcome) {
  if constexpr (D < kMostSmallColumns) {
    if (all.cols() > D) return solve_with_columns<D + 1>(all, eps, run, outcome);
  }
  return SmallSolver<D>(all, run).solve(eps, outcome);
}

}  // namespace

bool is_small(const Rows& all) {
  return all.cols() >= 2 && all.cols() <= kMostSmallColumns && all.count() <= kMostSmallRows;
}

bool solve_small(const Rows& all, double eps, Run& run, Outcome& outcome) {
  return solve_with_columns<2>(all, eps, run, outcome);
}

}  // namespace john::detail
