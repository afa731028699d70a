// The public phases that iterate: argument checks and accounts around the solver's own loops.
#include <array>
#include <string>

#include "paper/methods.hpp"
#include "paper/oracle.hpp"

namespace john::phases {
namespace {

using namespace detail;

void require_positive(double value, const char* name) {
  if (!(value > 0)) throw InputError(std::string(name) + " must be positive");
}

// A gap in plain arithmetic must leave room for its own noise and for the certificate's margin.
double tolerance_for(double eps, Index rank) {
  require_positive(eps, "eps");
  constexpr double kRoom = 10;
  return std::max(eps - kRoom * gap_noise(rank), eps / 2);
}

// Runs loop(rows, point, run, report) under the phase `name`.
template <class Loop>
Report run_phase(Iterate& design, const char* name, const Loop& loop) {
  IterateState& state = PhaseAccess::of(design);
  OracleState& oracle = *state.oracle;
  const Turn turn(oracle);
  Monitor& monitor = oracle.run.monitor;
  monitor.enter(name);
  const Index iterations = monitor.iterations(), queries = monitor.queries();
  // If a callback or an interrupt throws, the design stays as it was.
  Point point = state.settled();
  Report report;
  report.reason = loop(oracle.rows, point, oracle.run, report);
  state.point = std::move(point);
  report.iterations = monitor.iterations() - iterations;
  report.queries = monitor.queries() - queries;
  return report;
}

Report rank_one_phase(Iterate& design, const char* name, double eps, bool away) {
  return run_phase(design, name, [&](const Panels& rows, Point& point, Run& run, Report&) {
    return detail::wolfe_atwood(rows, point, {tolerance_for(eps, rows.cols()), kInfinity, away},
                                run);
  });
}

Report gradient_phase(Iterate& design, const char* name, double eps, Schedule schedule) {
  if (!(schedule.smoothness >= 0 && schedule.smoothness < kInfinity) || schedule.cycle < 0) {
    throw InputError("smoothness and cycle must be finite, and not negative");
  }
  return run_phase(design, name, [&](const Panels& rows, Point& point, Run& run, Report& report) {
    const Reason reason =
        detail::restarted_fista(rows, point, tolerance_for(eps, rows.cols()), schedule, run);
    report.smoothness = schedule.smoothness;
    return reason;
  });
}

}  // namespace

const char* to_string(Reason reason) {
  constexpr std::array kNames{"reached", "stalled", "limit", "negative_weight", "violator"};
  const auto place = static_cast<std::size_t>(reason);
  return place < kNames.size() ? kNames[place] : "unknown";
}

Report identify(Iterate& design, double tolerance, double slack, Index max_steps) {
  require_positive(tolerance, "tolerance");
  require_positive(slack, "slack");
  if (max_steps < 0) throw InputError("max_steps must not be negative");
  return run_phase(design, "identify", [&](const Panels& rows, Point& point, Run& run, Report&) {
    const double d = real(rows.cols());
    return detail::wolfe_atwood(rows, point, {tolerance / d, slack / (2 * d), true, max_steps},
                                run);
  });
}

Report wolfe_atwood(Iterate& design, double eps) {
  return rank_one_phase(design, "wolfe-atwood", eps, true);
}

Report frank_wolfe(Iterate& design, double eps) {
  return rank_one_phase(design, "frank-wolfe", eps, false);
}

Report facial_newton(Iterate& design, double eps, bool probes) {
  return run_phase(design, "newton",
                   [&](const Panels& rows, Point& point, Run& run, Report& report) {
                     return detail::facial_newton(rows, point, tolerance_for(eps, rows.cols()),
                                                  probes, report.decrements, run);
                   });
}

Report restarted_fista(Iterate& design, double eps, double smoothness, Index cycle) {
  return gradient_phase(design, "accelerated", eps, {smoothness, cycle});
}

Report projected_gradient(Iterate& design, double eps, double smoothness) {
  return gradient_phase(design, "projected-gradient", eps, {smoothness, 1});
}

Report multiplicative(Iterate& design, double eps) {
  return run_phase(
      design, "multiplicative", [&](const Panels& rows, Point& point, Run& run, Report&) {
        return detail::multiplicative(rows, point, tolerance_for(eps, rows.cols()), run);
      });
}

Report averaged(Iterate& design, double eps, Sketch sketch) {
  if (sketch.size < 0) throw InputError("the sketch's size must not be negative");
  return run_phase(design, "averaged", [&](const Panels& rows, Point& point, Run& run, Report&) {
    const double tolerance = tolerance_for(eps, rows.cols());
    return sketch.size == 0 || sketch.size >= rows.cols()
               ? detail::averaged(rows, point, tolerance, run)
               : averaged_with_sketch(rows, point, tolerance, sketch, run);
  });
}

}  // namespace john::phases
