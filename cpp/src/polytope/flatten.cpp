// A thin side can be what makes a polytope long. With z = 1e-10 y, no point is far from z = 0, but
// that equality pins y. And with z + w = 1e-10 y, holding w at its mean cuts off the small y.
//
// So take a basis whose other variables are the narrowest. In units of each variable's range, the
// tableau then has no large entry, and its columns are the polytope's own axes. The reach of a
// column is the distance that points move if its variable is fixed, in units of the move allowed:
// either along the column itself, or along another that a side which it disturbs is holding back.
// A thin variable is fixed if its reach is at most 1.
//
// One case needs less: a wedge between two thin sides is flattened onto one of them, which only
// frees the other. But if both are bounds on x, the wedge is two trace fluxes that share a supply.
// That is a true dimension, which costs nothing to keep.
#include "polytope/flatten.hpp"

#include "runtime/work.hpp"

namespace john::detail {
namespace {

// How many times what is negligible a point may move.
constexpr double kAllowedMove = 32;

class Flattening {
 public:
  Flattening(PolytopeProgram& program, const SlackRanges& ranges, bool keeps_traces)
      : program_(program),
        simplex_(program.simplex()),
        ranges_(ranges),
        keeps_traces_(keeps_traces) {}

  bool run() {
    Buffer<Index> thin;
    for (Index k = 0; k < program_.variables(); ++k) {
      if (thin_side(k) >= 0) thin.push_back(k);
    }
    if (thin.empty()) return false;
    find_axes();
    do spread_reaches();
    while (!move_to_bounds());

    Buffer<char> varies(program_.variables(), 0);
    bool is_flatter = false;
    for (const Axis& axis : axes_) {
      is_flatter = is_flatter || axis.is_flat();
      if (axis.is_flat()) continue;
      varies[axis.variable] = 1;
      for (const Effect& effect : axis.effects) varies[effect.side / 2] = 1;
    }
    for (const Index k : thin) {
      if (varies[k] == 0) simplex_.fix(k);
    }
    return is_flatter;
  }

 private:
  // The share of a side's range that an axis spans.
  struct Effect {
    Index side;
    double share;
    // Whether the side is thin too, and gains slack as the axis's variable nears its bound.
    bool is_wedge;
  };
  struct Axis {
    Index variable;
    Index side;  // The thin one, or -1.
    double reach;
    // If not, the variable may be fixed short of its bound, and so move either way.
    bool meets_bound;
    std::vector<Effect> effects;

    bool is_flat() const { return side >= 0 && reach <= 1; }
  };

  bool is_coordinate(Index k) const { return k >= program_.system().matrix_rows(); }

  Index thin_side(Index k) const {
    const Index side = 2 * k + (ranges_.most(2 * k + 1) <= ranges_.most(2 * k) ? 1 : 0);
    return !simplex_.is_fixed(k) && ranges_.is_thin(side) ? side : -1;
  }

  double range(Index k) const {
    const Index side = thin_side(k);
    return side < 0 ? ranges_.room(k) : std::max(ranges_.most(side), ranges_.room(k));
  }

  // Where several thin variables sum to a constant, the narrowest is the one to be left basic. So
  // their weights fall more slowly than their ranges.
  void choose_basis() {
    Buffer<double> weights(program_.variables());
    for (Index k = 0; k < length(weights); ++k) {
      weights[k] = thin_side(k) < 0 ? range(k) : std::sqrt(range(k) * ranges_.negligible(k));
      weights[k] = simplex_.is_fixed(k) ? 0 : weights[k];
    }
    simplex_.tableau().choose_basis(weights);
  }

  void find_axes() {
    choose_basis();
    for (Index k = 0; k < program_.variables(); ++k) {
      if (simplex_.is_fixed(k) || simplex_.tableau().is_basic(k)) continue;
      Axis axis{k, thin_side(k), 0, true, {}};
      const double span = range(k);
      const auto add_move = [&](Index j, double move) {
        if (!is_coordinate(j)) return;
        axis.reach = std::hypot(axis.reach, move / (kAllowedMove * ranges_.negligible(j)));
      };
      add_move(k, span);
      for (const Rate& rate : simplex_.tableau().column(k)) {
        add_move(rate.variable, span * rate.value.size());
        for (const Index side : {2 * rate.variable, 2 * rate.variable + 1}) {
          const double share = std::min(span * rate.value.size() / ranges_.seen(side), 1.0);
          const bool falls = (rate.value.high > 0) == (is_upper(side) == is_upper(axis.side));
          const bool is_trace = keeps_traces_ && is_coordinate(k) && is_coordinate(rate.variable);
          axis.effects.push_back({side, share, !falls && !is_trace && ranges_.is_thin(side)});
        }
      }
      axes_.push_back(std::move(axis));
    }
  }

  // A side holds back the axes that stay, and passes their reach on to the axes that disturb it.
  void spread_reaches() {
    constexpr double kGrowth = 1.5;
    Buffer<double> held(2 * program_.variables(), 0.0);
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      for (const Axis& axis : axes_) {
        if (axis.is_flat()) continue;
        for (const Effect& effect : axis.effects)
          held[effect.side] = std::max(held[effect.side], effect.share * axis.reach);
      }
      for (Axis& axis : axes_) {
        const bool was_flat = axis.is_flat();
        const double before = axis.reach;
        for (const Effect& effect : axis.effects) {
          if (!(effect.is_wedge && was_flat && axis.meets_bound))
            axis.reach = std::max(axis.reach, effect.share * held[effect.side]);
        }
        has_grown = has_grown || was_flat != axis.is_flat() || axis.reach > kGrowth * before;
        program_.context().spend(4 * real(length(axis.effects)));
      }
    }
  }

  // Moves to the face where the flat axes' variables are nearest to their bounds. Returns false if
  // one that was taken to get there does not.
  bool move_to_bounds() {
    for (const Axis& axis : axes_) {
      if (axis.is_flat())
        simplex_.set_cost(axis.variable, (is_upper(axis.side) ? -1 : 1) / range(axis.variable));
    }
    program_.minimise();
    bool is_as_taken = true;
    for (Axis& axis : axes_) {
      simplex_.set_cost(axis.variable, 0);
      if (axis.is_flat() && axis.meets_bound && program_.slack(axis.side) > 0)
        axis.meets_bound = is_as_taken = false;
    }
    return is_as_taken;
  }

  PolytopeProgram& program_;
  Simplex& simplex_;
  const SlackRanges& ranges_;
  bool keeps_traces_;
  std::vector<Axis> axes_;
};

}  // namespace

bool flatten_thin_sides(PolytopeProgram& program, const SlackRanges& ranges, bool keeps_traces) {
  return Flattening(program, ranges, keeps_traces).run();
}

}  // namespace john::detail
