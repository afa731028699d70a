// Chunked, sparse and sketched input through the C++ interface.
#include <doctest/doctest.h>

#include "john/ellipsoid.hpp"
#include "matrices.hpp"

namespace {

class Halves : public john::ChunkedRows {
 public:
  explicit Halves(const Table& table) : a_(table) {}

  john::Index rows() const override { return a_.rows; }
  john::Index cols() const override { return a_.cols; }

  std::vector<double> fetch(const std::vector<john::Index>& rows) override {
    std::vector<double> entries;
    for (const john::Index row : rows) {
      a_.view().for_stored(row, [&](john::Index, double x) { entries.push_back(x); });
    }
    return entries;
  }

  john::Selection scan(const john::Probe& probe) override {
    const auto part = [&](john::Index first, john::Index count) {
      return john::scan_chunk(probe, {&a_.entries[first * a_.cols], count, a_.cols, a_.cols, 1},
                              first);
    };
    return john::merge(probe, part(1001, a_.rows - 1001), part(0, 1001));
  }

 private:
  const Table& a_;
};

// Each scan meets a row that is new, and longer than all before it.
class Receding : public Halves {
 public:
  using Halves::Halves;

  john::Selection scan(const john::Probe& probe) override {
    ++scans_;
    std::vector<double> row(cols());
    row[scans_ % cols()] = 10 * std::pow(1.1, scans_);
    john::Selection found =
        john::scan_chunk(probe, {row.data(), 1, cols(), cols(), 1}, rows() + scans_);
    found.rest = found.scores[0];
    return found;
  }

 private:
  john::Index scans_ = 0;
};

}  // namespace

TEST_CASE("chunks that never settle end as a stall") {
  const Table a = gaussian(4000, 3);
  Receding source(a);
  const john::Solution s = john::solve(source);
  CHECK(s.status == john::Status::stalled);
  CHECK(s.passes == 100);
  CHECK(s.eps > 0.1);
}

TEST_CASE("chunks give the in memory answer") {
  Table a = gaussian(30000, 3);
  Halves halves(a);
  john::Options options;
  options.eps = 1e-14;
  CHECK(john::solve(halves, options).weights.support == john::solve(a.view()).weights.support);
  for (john::Index i = 0; i < a.rows; ++i) a(i, 1) = 2 - a(i, 0);
  const john::Fit flat = john::enclosing(halves);
  const std::vector<double> distances = flat.distance(a.view());
  CHECK(flat.rank == 2);
  CHECK(*std::max_element(distances.begin(), distances.end()) <= 1);
}

TEST_CASE("sparse rows and sketches match dense ones") {
  Table a = gaussian(900, 11);
  std::vector<double> values;
  std::vector<std::int32_t> columns, starts{0};
  for (john::Index i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.cols; ++j) {
      if (std::abs(a(i, j)) < 1) {
        a(i, j) = 0;
      } else {
        values.push_back(a(i, j));
        columns.push_back(j);
      }
    }
    starts.push_back(static_cast<std::int32_t>(values.size()));
  }
  const auto sparse =
      john::MatrixView::sparse(values.data(), columns.data(), starts.data(), 900, 11);
  CHECK(true_eps(a.view(), john::solve(sparse).weights, 11) <= 1e-9);
  CHECK(std::abs(john::sketched_scores(sparse, {}, {2, 7})[5] -
                 john::sketched_scores(a.view(), {}, {2, 7})[5]) < 1e-10);
}
