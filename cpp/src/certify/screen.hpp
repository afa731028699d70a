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
// grown by at most Basis::growth_since, which clears most rows unread. The others are scored in
// single precision where Basis::rough_error is small, and again only if that leaves them a chance.
class Screen {
 public:
  // Returns rows with their scores |T a|^2; infinite where that overflows. Those that must be
  // returned are in plain arithmetic, and the others may be rough.
  // Throws InputError if it meets an entry that is not finite. The first search meets them all.
  Scored search(const Rows& rows, const Basis& basis, const Search& search, Context& context);

  // The same by a full pass with any lower-triangular factor, all in plain arithmetic.
  Scored scan(const Rows& rows, const Panels& factor, const Search& search, Context& context);

  // About how many rows were above the level in the last search.
  Index violators() const { return violators_; }

 private:
  struct Scorer;

  // The scores of a long list of suspects, which clear most of them in turn at the next search.
  struct Suspects {
    Basis basis;
    double margin;
    // They are the rows whose recorded score is at least this.
    double least;
    Scored scored;
  };

  Scored scan(const Scorer& scorer, const Search& search, Context& context);
  // Nothing if a full pass is due.
  std::optional<Scored> search_suspects(const Scorer& scorer, const Basis& basis,
                                        const Search& search, Context& context);
  void record(const Scorer& scorer, Context& context);
  // The rows whose recorded score is at least `least`, less those that are at least `known`.
  Buffer<Index> recorded_above(double least, Context& context, double known = kInfinity) const;
  Index estimate_above(double least) const;
  Buffer<Index> promising(const Search& search, Context& context) const;

  std::optional<Basis> reference_;
  std::optional<Suspects> suspects_;
  // A bound on the relative error of a recorded score, beyond that of plain arithmetic.
  double margin_ = 0;
  // Whether most rows were near the top last time, so that none is likely to be cleared.
  bool is_crowded_ = false;
  // The work spent on suspects since the last full pass.
  Work spent_ = 0;
  Index violators_ = 0;
  Index count_ = 0;
  Buffer<float> scores_;
  Buffer<float> maxima_;  // One per kSummaryRows rows.
};

}  // namespace john::detail
