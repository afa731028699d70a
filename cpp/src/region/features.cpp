#include "region/features.hpp"

#include "linalg/eigen.hpp"
#include "runtime/work.hpp"

namespace john::detail {
namespace {

constexpr Index kHighestDegree = 24;
using Lanes = Eigen::Array<double, kPanel, 1>;

auto lanes_of(const Panels& matrix, Index row, Index col) {
  return Lanes::MapAligned(matrix.data(row) + col * kPanel);
}

Buffer<double> helmert_table(Index levels, Index degree) {
  Buffer<double> table(levels * degree, 0.0);
  for (Index n = 1; n <= degree; ++n) {
    const double unit = std::sqrt(real(levels) / real(n * (n + 1)));
    for (Index level = 0; level <= n; ++level)
      table[level * degree + n - 1] = level < n ? -unit : real(n) * unit;
  }
  return table;
}

// By Arnoldi's process, which stays orthogonal where the three-term recurrence would not.
Buffer<double> polynomial_table(const Buffer<double>& levels, Index degree) {
  const Index count = length(levels);
  std::vector<Buffer<double>> found{Buffer<double>(count, 1.0)};
  Buffer<double> table(count * degree);
  for (Index n = 1; n <= degree; ++n) {
    Buffer<double> next = found.back();
    vec(next).array() *= vec(levels).array();
    for (int pass = 0; pass < 2; ++pass) {
      for (const Buffer<double>& earlier : found)
        vec(next) -= vec(next).dot(vec(earlier)) / real(count) * vec(earlier);
    }
    vec(next) *= std::sqrt(real(count)) / vec(next).norm();
    for (Index level = 0; level < count; ++level) table[level * degree + n - 1] = next[level];
    found.push_back(std::move(next));
  }
  return table;
}

}  // namespace

Index highest_degree(const Axis& axis) {
  if (axis.is_continuous()) return kHighestDegree;
  return std::min(length(axis.levels) - 1,
                  axis.is_categorical ? length(axis.levels) : kHighestDegree);
}

AxisFunctions::AxisFunctions(const Domain& domain, Buffer<Index> degrees)
    : domain_(domain), degrees_(std::move(degrees)), starts_(1, 0) {
  for (Index j = 0; j < domain.size(); ++j) {
    const Axis& axis = domain.axes[j];
    starts_.push_back(starts_[j] + degrees_[j]);
    tables_.push_back(axis.is_continuous()  ? Buffer<double>()
                      : axis.is_categorical ? helmert_table(length(axis.levels), degrees_[j])
                                            : polynomial_table(axis.levels, degrees_[j]));
  }
  for (Index n = 0; n <= kHighestDegree; ++n) norms_.push_back(std::sqrt(real(2 * n + 1)));
}

Panels AxisFunctions::at(const double* points, Index count, Panels* slopes) const {
  const Index k = domain_.size();
  Panels values = Panels::filled(count, starts_[k], 0);
  if (slopes != nullptr) *slopes = values;
  for (Index j = 0; j < k; ++j) {
    const Axis& axis = domain_.axes[j];
    const Index degree = degrees_[j], first = starts_[j];
    for (Index i = 0; i < count && degree > 0; ++i) {
      const double z = points[i * k + j];
      double* out = &values(i, first);
      if (!axis.is_continuous()) {
        const double* own = &tables_[j][axis.level_at(z) * degree];
        for (Index n = 0; n < degree; ++n) out[n * kPanel] = own[n];
        continue;
      }
      double before = 1, value = z, slope = 1;
      for (Index n = 1;; ++n) {
        out[(n - 1) * kPanel] = norms_[n] * value;
        if (slopes != nullptr) (*slopes)(i, first + n - 1) = norms_[n] * slope;
        if (n == degree) break;
        slope = real(n + 1) * value + z * slope;
        before =
            std::exchange(value, (real(2 * n + 1) * z * value - real(n) * before) / real(n + 1));
      }
    }
  }
  return values;
}

Panels AxisFunctions::products(const Panels& values, const std::vector<Feature>& features) const {
  Panels found(values.rows(), length(features));
  for (Index f = 0; f < length(features); ++f) {
    const Feature& parts = features[f];
    for (Index i = 0; parts.empty() && i < padded(values.rows()); ++i)
      found(i, f) = i < values.rows() ? 1 : 0;
    for (Index k = 0; k < length(parts); ++k) {
      const Index own = column(parts[k]);
      for (Index row = 0; row < values.rows(); row += kPanel) {
        auto product = Lanes::MapAligned(found.data(row) + f * kPanel);
        if (k == 0) {
          product = lanes_of(values, row, own);
        } else {
          product *= lanes_of(values, row, own);
        }
      }
    }
  }
  return found;
}

Buffer<double> AxisFunctions::gradients(const double* points, const std::vector<Feature>& features,
                                        const Panels& weights) const {
  const Index count = weights.rows(), k = domain_.size();
  Panels slopes, sums = Panels::filled(count, k, 0);
  const Panels values = at(points, count, &slopes);
  for (Index row = 0; row < count; row += kPanel) {
    for (Index f = 0; f < length(features); ++f) {
      for (const auto& own : features[f]) {
        Lanes product = lanes_of(weights, row, f);
        for (const auto& part : features[f])
          product *= lanes_of(&part == &own ? slopes : values, row, column(part));
        Lanes::MapAligned(sums.data(row) + own.first * kPanel) += product;
      }
    }
  }
  Buffer<double> found(count * k);
  sums.copy_row_major(found.data());
  return found;
}

}  // namespace john::detail
