// Finds the highest-scoring rows while reading as few as it can.
#pragma once

#include <optional>

#include "certify/basis.hpp"
#include "certify/leaders.hpp"

namespace john::detail {

struct Search {
  // Rows that score below this are of no interest.
  double floor;
  // Rows that score above this are violators: see `choose`.
  double level;
  // About how many rows to return, beyond those that must be.
  Index wanted;
  // Every row within this fraction of the top score, and above `floor`, must be returned.
  double slack;
};

// Remembers each row's score from its last full pass, as a float. Under a later basis a score has
// grown by at most Basis::growth_since, which clears most rows unread.
class Screen {
 public:
  // Returns rows with their scores |T a|^2 in plain arithmetic; infinite where that overflows.
  // Throws InputError if it meets an entry that is not finite. The first search meets them all.
  Scored search(const Rows& rows, const Basis& basis, const Search& search, Context& context);

  // The same by a full pass with any lower-triangular factor.
  Scored scan(const Rows& rows, const Panels& factor, const Search& search, Context& context);

 private:
  void record(const Rows& rows, const Panels& factor, Context& context);
  // The rows whose recorded score is at least `least`, and about how many they are.
  Buffer<Index> recorded_above(double least, Context& context) const;
  Index estimate_above(double least) const;
  Buffer<Index> promising(const Search& search, Context& context) const;

  std::optional<Basis> reference_;
  // The work spent on suspects since the last full pass.
  Work spent_ = 0;
  Index count_ = 0;
  Buffer<float> scores_;
  Buffer<float> maxima_;  // One per kSummaryRows rows.
};

}  // namespace john::detail
