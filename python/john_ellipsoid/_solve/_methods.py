"""The paper's methods, composed from its phases."""

from collections.abc import Callable

from .. import _core, phases
from .._input._options import Seed
from .._results._solution import Solution
from ..phases import Iterate, Oracle, Report
from ._diagnose import Advice

FacialPhase = Callable[[Iterate, float, Advice], Report]

# The first guess at the handoff, as a gap, and the factor by which a premature one tightens it.
_FIRST_GAP = 0.02
_TIGHTEN = 4
# The handoffs in a row that may fail to halve the gap, or to raise log det beyond its noise.
_PATIENCE = 7
_LOG_DET_NOISE = 1e-13
# The weight spread over all rows when a start leaves some without any.
_SPREAD = 1e-3


def _algorithm_1(facial_phase: FacialPhase, design: Iterate, eps: float, advice: Advice) -> None:
    """Identify the optimal face, and solve on it. After a premature handoff, try again."""
    d = design.oracle.rank
    tolerance = _FIRST_GAP * d if advice.tolerance is None else advice.tolerance
    # Among near twins a guess may be out of reach, and the facial phase is what separates them.
    max_steps = 100 * d * d if advice.tolerance is None else None
    stall, best_log_det = _core.Stall(0.5, _PATIENCE, design.gap), -float("inf")

    while not stall.holds():
        slack = 2 * tolerance if advice.slack is None else advice.slack
        if phases.identify(design, tolerance, slack, max_steps).reason == "limit":
            return
        if facial_phase(design, eps, advice).reason in ("reached", "limit"):
            return

        tolerance = max(min(tolerance, design.gap * d) / _TIGHTEN, eps * d / 2)
        max_steps, advice = 100 * d * d, Advice()
        log_det = design.oracle.log_det(design.weights)
        stall.observe(design.gap, log_det > best_log_det + _LOG_DET_NOISE * d)
        best_log_det = max(best_log_det, log_det)


def _newton(design: Iterate, eps: float, advice: Advice) -> Report:
    return phases.facial_newton(design, eps)


def _newton_by_probes(design: Iterate, eps: float, advice: Advice) -> Report:
    return phases.facial_newton(design, eps, probes=True)


def _accelerated(design: Iterate, eps: float, advice: Advice) -> Report:
    return phases.restarted_fista(design, eps, advice.smoothness, advice.cycle)


ADVISED: dict[str, FacialPhase] = {
    "newton": _newton,
    "newton-oracle": _newton_by_probes,
    "accelerated": _accelerated,
}
_SINGLE_PHASE: dict[str, Callable[[Iterate, float], Report]] = {
    "wolfe-atwood": phases.wolfe_atwood,
    "frank-wolfe": phases.frank_wolfe,
    "multiplicative": phases.multiplicative,
}
NAMES = ("auto", *ADVISED, *_SINGLE_PHASE, "averaged")

# These can need 1 / eps iterations, so unless the caller says otherwise they stop at a million.
DEFAULT_MAX_ITER = dict.fromkeys(("frank-wolfe", "multiplicative", "averaged"), 1_000_000)


def _first_design(oracle: Oracle, method: str) -> Iterate:
    fixed_point = method in ("multiplicative", "averaged")
    design = oracle._given_start()
    if design is None:
        return Iterate(oracle) if fixed_point else phases.kumar_yildirim(oracle)
    if fixed_point and not design.weights.all():  # Under multiplication, a zero stays zero.
        return Iterate(oracle, design.weights + _SPREAD / oracle.n_rows)
    return design


def run(
    oracle: Oracle, method: str, eps: float, advice: Advice, sketch: int | None, rng: Seed
) -> Solution:
    design = _first_design(oracle, method)
    if method in ADVISED:
        _algorithm_1(ADVISED[method], design, eps, advice)
    elif method == "averaged":
        phases.averaged(design, eps, sketch, rng)
    else:
        _SINGLE_PHASE[method](design, eps)
    return phases.finish(design)
