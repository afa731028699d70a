/// Input that is read in chunks: too large for memory, or spread over other processes.
///
/// The solver sends a Probe to every chunk, and each returns its worst rows as a Selection. The
/// selections merge in any order, and the solver works on those rows alone. Its memory does not
/// grow with the number of rows, and its certificate covers them all.
#pragma once

#include <vector>

#include "john/design.hpp"
#include "john/export.hpp"
#include "john/fit.hpp"

namespace john {

/// What a chunk needs to score its rows. Treat it as opaque: the fields are public so that it can
/// be sent to another process of the same release.
struct Probe {
  std::vector<double> shift;
  std::vector<Index> order;
  std::vector<double> factor;
  std::vector<double> residual;
  std::vector<double> correction;
  double contending = 0;
  Index rank = 0;
  Index keep = 0;
  Index total_rows = 0;
  std::vector<double> sharp_factor = {};
  std::vector<double> dual = {};
  double sharp_error = 0;
  double sharp_tolerance = 0;
  bool sums_moments = false;
  bool sums_exactly = false;
};

/// The worst rows of some chunks. It is opaque, like Probe.
struct Selection {
  std::vector<Index> rows;
  std::vector<double> scores;
  std::vector<double> entries;
  /// At least the score of every row that was left out.
  double rest = 0;
  /// The largest distance of a row from the probe's span, in units of its tolerance.
  double farthest = 0;
  /// One per row, if the chunks have any.
  std::vector<double> variance_weights = {};
  /// What a probe for the default target of I-optimality asks for instead of rows.
  std::vector<double> moments = {};
};

/// Scores a chunk whose first row is row `first` of the whole.
JOHN_API Selection scan_chunk(const Probe& probe, const MatrixView& chunk, Index first,
                              const Resources& resources = {});

/// The same for the candidates of a design. Either every chunk has variance weights, or none does.
JOHN_API Selection scan_candidates(const Probe& probe, const Model& chunk, Index first,
                                   const Resources& resources = {});

/// The selection of the rows of both. Its rows do not depend on the order of merging.
JOHN_API Selection merge(const Probe& probe, const Selection& a, const Selection& b);

class ChunkedRows {
 public:
  ChunkedRows() = default;
  ChunkedRows(const ChunkedRows&) = delete;
  ChunkedRows& operator=(const ChunkedRows&) = delete;
  virtual ~ChunkedRows() = default;

  virtual Index rows() const = 0;
  virtual Index cols() const = 0;
  /// The entries of some rows, which ascend, row after row.
  virtual std::vector<double> fetch(const std::vector<Index>& rows) = 0;
  /// scan_chunk of every chunk, merged.
  virtual Selection scan(const Probe& probe) = 0;

  /// Whether the entries are stored as floats. `enclosing` allows for that rounding in flat data.
  virtual bool single() const { return false; }
  /// For `design`: the variance weights of the rows just fetched, or none. If there are any, `scan`
  /// must use scan_candidates.
  virtual std::vector<double> variance_weights(const std::vector<Index>& /*rows*/) { return {}; }
};

/// Like their namesakes. Solution::passes counts the calls of fetch and of scan.
JOHN_API Solution solve(ChunkedRows& a, const Options& options = {});
JOHN_API Fit enclosing(ChunkedRows& points, const Options& options = {}, bool centered = false);
JOHN_API OptimalDesign design(ChunkedRows& matrix, const Options& options = {},
                              const std::vector<std::string>& column_names = {});

}  // namespace john
