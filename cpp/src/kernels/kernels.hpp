// The hot loops, as a table of functions that is built once per instruction set.
//
// Only plain pointers and numbers cross this boundary, and the builds use no Eigen or standard
// template: the linker keeps one copy of a shared template, and it might keep the AVX-512 one.
#pragma once

#include <cstddef>
#include <cstdint>

namespace john::kernels {

using Index = std::ptrdiff_t;

// Dense operands are stored in panels of eight rows, column by column: entry (i, j) of a matrix
// with c columns is at (i / 8) * 8 * c + 8 * j + i % 8. The last panel is padded with zeros, and
// vectors are padded likewise. One column of a panel is one cache line.
constexpr Index kPanel = 8;

// The rough kernels work in single precision. Their rows are stored one after the other, each with
// zeros in front up to a multiple of this many entries. Their square matrices have as many zero
// rows and columns in front, and are stored in panels of this many rows.
constexpr Index kRoughPanel = 16;

// Rows that the score pass transposes at a time.
constexpr Index kTileRows = 24;

// Rows that a Gram update transposes at a time. An odd number spreads panels over the cache's sets.
constexpr Index kGramRows = 103;

// Rows of up to this many entries have a kernel with their length fixed.
constexpr Index kShortRow = 6;

// Rows that share one maximum in `summarise`.
constexpr Index kSummaryRows = 64;

// A compensated Gram sum starts from this offset, which must be four times any partial sum.
constexpr double kGramOffset = 8.0;

// The caller's matrix, and how a stored row x becomes a row of the problem:
// row_scale * (1, x - shift), restricted to `columns`. Null pointers skip a step.
struct RowSource {
  const void* data;
  bool single;  // float rather than double
  Index row_stride;
  Index col_stride;
  Index stored_cols;
  const double* shift;
  bool lift;
  const double* row_scale;
  const Index* columns;
  Index cols;
  bool squared_scale = false;  // `row_scale` holds the squares of the scales.
};

// `count` rows: those listed from index[first], or without a list, those from row `first`.
struct RowRange {
  const Index* index;
  Index first;
  Index count;
};

// A Cholesky factor L in panels, with the reciprocals of its diagonal.
struct Triangle {
  const double* lower;
  const double* reciprocal;
  Index order;
};

// The row with the largest score, and the row of positive weight with the smallest.
struct Extremes {
  Index highest;
  Index lowest;
};

// scores <- grow * (scores - shrink * (B direction)^2) and weights <- decay * weights.
struct RankOne {
  const double* direction;
  double shrink;
  double grow;
  double decay;
};

// What an exact design maximises. With V = M^-1 and the target K, it has a second matrix W.
// An exchange of runs adds a a^T - b b^T to V, and with two more directions c and e, this to W:
enum class Merit {
  determinant,  // log det M. There is no W.
  trace,        // -log tr(K V K^T), and W = V K^T K V: a c^T + c a^T + b e^T + e b^T.
  subset,       // -log det(K V K^T), and W inverts M where K is zero: c c^T - e e^T.
};

// The swaps of one run f for each of some rows g. `images` are products with those directions.
struct Swaps {
  Merit merit;
  Index rows;
  // g^T V g and g^T W g.
  const double* first;
  const double* second;
  // g^T V f and g^T W f. If there are images, these are one exchange behind, and catch up.
  double* first_cross;
  double* second_cross;
  const double* images;
  double run_images[4];
  // f^T V f, f^T W f and tr(K V K^T).
  double run_first;
  double run_second;
  double trace;
  // A swap that would shrink det M by this much has a gain of zero.
  double least_ratio;
};

// Below, `factor` is a lower-triangular matrix T in panels. Leading rows with a zero on the
// diagonal must be zero throughout, and cost a pass next to nothing. Also below, `scratch` holds at
// least kScratchPerColumn * (columns + 8) numbers.
constexpr Index kScratchPerColumn = 2 * kGramRows;

struct Table {
  const char* name;

  // out <- the rows.
  void (*gather)(const RowSource& source, RowRange range, double* out, double* scratch);
  // scores <- |T a|^2 for each row a, and if `out` is not null, out <- the rows T a.
  void (*score)(const RowSource& source, RowRange range, const double* factor, double* scores,
                double* out, double* scratch);
  // out <- the rows T a, summed in twice the precision and rounded once.
  void (*transform_exact)(const RowSource& source, RowRange range, const double* factor,
                          double* out, double* scratch);
  // b <- b - A x, likewise, for a source without a shift or a scale.
  void (*subtract_products)(const RowSource& source, RowRange range, const double* x, double* b,
                            double* scratch);
  // rounded <- scores as floats, with NaN as infinity; maxima <- the largest of each group.
  void (*summarise)(const double* scores, Index groups, float* rounded, float* maxima);
  // x <- its square roots, for a padded vector.
  void (*square_roots)(double* x, Index count);
  // Bit i is set if entry i of one group is at least `cut`.
  std::uint64_t (*at_least)(const float* group, float cut);

  // scores <- |T a|^2, with a rounded to floats, and every product and sum too. `scratch`
  // holds 2 kTileRows rough rows.
  void (*rough_score)(const RowSource& source, RowRange range, const float* factor, double* scores,
                      float* scratch);
  // out <- b^T T b for each of `count` rough rows b, without padding.
  void (*rough_forms)(const float* rows, Index count, Index cols, const float* lower, double* out);
  // The lower triangle of sum += B^T diag(weights) B, for rough rows.
  void (*rough_gram)(const float* rows, Index count, Index cols, const double* weights, float* sum,
                     float* scratch);

  // scores <- |T b|^2 and out <- T b, for the rows b of B. Either may be null.
  void (*multiply)(const double* b, Index rows, Index cols, const double* factor, double* scores,
                   double* out);
  // The same scores for at most kShortRow columns. Returns the first row with the highest.
  Index (*top_scorer)(const double* b, Index rows, Index cols, const double* factor,
                      double* scores);
  // scores <- |L^-1 b|^2 for each row b of B, and if `out` is not null, out <- the rows L^-1 b.
  void (*divide)(const double* b, Index rows, Triangle l, double* scores, double* out,
                 double* scratch);
  // Rows [first, last) of the lower triangle of sum += B^T diag(weights) B. If `low` is not null,
  // `sum` carries kGramOffset and its rounding errors are added to `low`.
  void (*gram)(const double* b, Index rows, Index cols, const double* weights, Index first,
               Index last, double* sum, double* low, double* scratch);
  // out <- X Y^T, where both have `depth` columns.
  void (*products)(const double* x, Index x_rows, const double* y, Index y_rows, Index depth,
                   double* out);
  // Rows [first, last) of the lower triangle of out <- U U^T, for an upper-triangular U.
  void (*upper_products)(const double* u, Index order, Index first, Index last, double* out);
  // Rows [first, last) of the lower triangle of out <- (B B^T) squared entry by entry.
  void (*squared_products)(const double* b, Index rows, Index cols, Index first, Index last,
                           double* out);
  // Solves columns [first, last) of X L^T = B in place, for rows whose earlier columns are done.
  void (*divide_columns)(double* b, Index rows, Triangle l, Index first, Index last);
  // Completes the Cholesky factor in rows [first, last) of a lower triangle, at most kTileRows,
  // whose columns before `first` are done. Returns false at a pivot that is not positive.
  bool (*cholesky)(double* a, double* reciprocal, Index order, Index first, Index last);
  // x <- L^-1 x, where the entries before `first` are zero.
  void (*forward)(Triangle l, Index first, double* x);
  // x <- L^-T x.
  void (*backward)(Triangle l, double* x);

  // Adds to the forms g^T V g and g^T W g of some rows what an exchange has changed.
  void (*revise_forms)(Merit merit, const double* images, Index rows, double* first,
                       double* second);
  // gains <- the factor by which each swap would multiply exp(merit). Returns the greatest.
  double (*swap_gains)(const Swaps& swaps, double* gains);

  // y <- B x.
  void (*apply)(const double* b, Index rows, Index cols, const double* x, double* y);
  // inverse <- grow * (inverse - shrink * direction direction^T).
  void (*update_inverse)(double* inverse, Index order, const RankOne& step);
  Extremes (*update_scores)(const double* b, Index rows, Index cols, const RankOne& step,
                            double* scores, double* weights);
};

// The tables that this processor can run, from the lowest, by their number. Null beyond the last.
const Table* supported(int level);

// The table for this processor, or a lower one that JOHN_ELLIPSOID_KERNEL names.
const Table& active();

}  // namespace john::kernels
