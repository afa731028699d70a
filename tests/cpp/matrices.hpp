// Test matrices, and the accuracy of a design by plain loops in long double.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "john/weights.hpp"

// Row-major and of exactly its size, so that the sanitizer sees any read beyond it.
struct Table {
  john::Index rows;
  john::Index cols;
  std::vector<double> entries = std::vector<double>(rows * cols);

  double& operator()(john::Index i, john::Index j) { return entries[i * cols + j]; }
  john::MatrixView view() const { return {entries.data(), rows, cols, cols, 1}; }
};

inline Table gaussian(john::Index rows, john::Index cols, unsigned seed = 0) {
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal;
  Table a{rows, cols};
  for (double& entry : a.entries) entry = normal(generator);
  return a;
}

// Directions uniform on the sphere, and lengths within `noise` of 1.
inline Table shell(john::Index rows, john::Index cols, double noise) {
  Table a = gaussian(rows, cols);
  for (john::Index i = 0; i < rows; ++i) {
    double length = 0;
    for (john::Index j = 0; j < cols; ++j) length = std::hypot(length, a(i, j));
    length *= 1 + noise * std::sin(static_cast<double>(i));
    for (john::Index j = 0; j < cols; ++j) a(i, j) /= length;
  }
  return a;
}

inline Table powers(john::Index rows, john::Index cols) {
  Table a{rows, cols};
  for (john::Index i = 0; i < rows; ++i) {
    const double x = 2 * static_cast<double>(i) / static_cast<double>(rows - 1) - 1;
    for (john::Index j = 0; j < cols; ++j) a(i, j) = std::pow(x, j);
  }
  return a;
}

// Orthonormalises the first `rank` columns in the design's inner product.
inline double true_eps(const john::MatrixView& a, const john::Weights& p, john::Index rank) {
  using Column = std::vector<long double>;
  const auto inner = [&](const Column& x, const Column& y) {
    long double sum = 0;
    for (std::size_t k = 0; k < p.support.size(); ++k) {
      sum += p.values[k] * x[p.support[k]] * y[p.support[k]];
    }
    return sum;
  };
  std::vector<Column> basis;
  Column scores(a.rows());
  for (john::Index j = 0; j < rank; ++j) {
    Column column(a.rows());
    for (john::Index i = 0; i < a.rows(); ++i) column[i] = a(i, j);
    for (const Column& earlier : basis) {
      const long double overlap = inner(earlier, column);
      for (john::Index i = 0; i < a.rows(); ++i) column[i] -= overlap * earlier[i];
    }
    const long double norm = std::sqrt(inner(column, column));
    for (john::Index i = 0; i < a.rows(); ++i) {
      column[i] /= norm;
      scores[i] += column[i] * column[i];
    }
    basis.push_back(column);
  }
  return static_cast<double>(*std::max_element(scores.begin(), scores.end()) / rank - 1);
}
