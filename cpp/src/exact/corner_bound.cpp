#include "exact/corner_bound.hpp"

#include <map>

#include "linalg/eigen.hpp"

namespace john::detail {

// The merit is concave in M. So with its slopes S at the M of equal weights on all corners of the
// box, no design gains more than `runs` times the greatest f^T S f less its mean. The features on a
// set of axes have squares that sum to at most the product of the axes' levels less 1, which bounds
// that greatest. For main effects and whole interactions nothing is lost: orthogonal designs get 1.
std::optional<double> ceiling_on_corners(const Aim& aim, const RegionSpace& space,
                                         const Expansion& expansion, Context& context) {
  constexpr double kSharp = 1e-10;
  Buffer<double> scales = padded_vector(length(expansion.features), std::sqrt(real(aim.runs)));
  std::map<std::vector<Index>, double> reaches;
  for (Index f = 0; f < length(expansion.features); ++f) {
    std::vector<Index> axes;
    double reach = 1;
    for (const auto& [j, degree] : expansion.features[f]) {
      const Axis& axis = space.domain().axes[j];
      axes.push_back(j);
      reach *= axis.is_continuous() ? 1 : real(length(axis.levels) - 1);
      scales[f] *= axis.is_continuous() ? std::sqrt(3.0) : 1;
    }
    reaches[axes] = reach;
  }
  Panels rows = space.feature_rows();
  scale_rows(rows, scales);
  Chain chain(context);
  Panels information = information_of_runs(aim, rows, chain);
  for (Index j = aim.terms; j < aim.cols(); ++j) information(j, j) += real(aim.runs);
  Inverses inverses(aim);
  if (!inverses.reset(std::move(information), chain)) return std::nullopt;
  const Eigen::MatrixXd forms =
      to_matrix(products(products(rows, inverses.slopes(), context), rows, context));
  double gap = -forms.trace();
  const double largest = forms.cwiseAbs().rowwise().sum().maxCoeff();  // Gershgorin's bound.
  for (const auto& entry : reaches) gap += largest * entry.second;
  if (!(gap < kSharp * aim.degree())) return std::nullopt;
  return inverses.merit() + gap;
}

}  // namespace john::detail
