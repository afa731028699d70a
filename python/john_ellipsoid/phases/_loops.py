"""The phases that iterate. Each advances a design in place, and reports why it stopped."""

import sys
from typing import NamedTuple

from .. import _core
from .._input._options import Seed, as_count, as_number, as_positive, as_sketch
from .._types import Floats
from ._state import Iterate


class Report(NamedTuple):
    """What a phase did.

    Attributes
    ----------
    reason : str
        "reached"; "stalled", if it used up its steps or stopped gaining; "limit", if a limit or the
        callback ended the run; or after a premature handoff, "negative_weight" or "violator".
    iterations, queries : int
        What it spent.
    decrements : ndarray
        From `facial_newton`: the decrement before each step. Steps above 1/4 were damped.
    smoothness : float
        From the gradient phases: the L that they ended with.
    """

    reason: str
    iterations: int
    queries: int
    decrements: Floats
    smoothness: float


def identify(
    design: Iterate, tolerance: float, slack: float, max_steps: int | None = None
) -> Report:
    """Run the loop of Algorithm 1: toward and away steps, until the face should be known.

    It ends once ``max v - d <= tolerance``, and no row with weight has ``v < d - slack / 2``.
    """
    steps = sys.maxsize if max_steps is None else as_count(max_steps, "max_steps", 0)
    goal = as_number(tolerance, "tolerance"), as_number(slack, "slack")
    return Report(**_core.identify(design._core, *goal, steps))


def wolfe_atwood(design: Iterate, eps: float) -> Report:
    """Take toward and away steps until the gap is at most `eps`."""
    return Report(**_core.wolfe_atwood(design._core, as_positive(eps, "eps")))


def frank_wolfe(design: Iterate, eps: float) -> Report:
    """Take toward steps alone until the gap is at most `eps`. It needs about ``d / eps``."""
    return Report(**_core.frank_wolfe(design._core, as_positive(eps, "eps")))


def facial_newton(design: Iterate, eps: float, probes: bool = False) -> Report:
    """Run Algorithm 2 on the face of the design's support, until the gap is at most `eps`.

    With `probes`, each Hessian costs one query per row of the face. A step that would take weights
    below zero stops them at zero, and is the last.
    """
    return Report(**_core.facial_newton(design._core, as_positive(eps, "eps"), bool(probes)))


def _or_backtracking(smoothness: float | None) -> float:
    return 0.0 if smoothness is None else as_positive(smoothness, "smoothness")


def restarted_fista(
    design: Iterate, eps: float, smoothness: float | None = None, cycle: int | None = None
) -> Report:
    """Run restarted FISTA on the face of the design's support, until the gap is at most `eps`.

    With `smoothness` (L) and `cycle` both given, it is the paper's phase as written. Otherwise L
    is found by backtracking, and a cycle ends whenever momentum points uphill.
    """
    length = 0 if cycle is None else as_count(cycle, "cycle", 1)
    eps = as_positive(eps, "eps")
    return Report(**_core.restarted_fista(design._core, eps, _or_backtracking(smoothness), length))


def projected_gradient(design: Iterate, eps: float, smoothness: float | None = None) -> Report:
    """Run `restarted_fista` without momentum."""
    eps = as_positive(eps, "eps")
    return Report(**_core.projected_gradient(design._core, eps, _or_backtracking(smoothness)))


def multiplicative(design: Iterate, eps: float) -> Report:
    """Take multiplicative steps until the last iterate's gap is at most `eps`."""
    return Report(**_core.multiplicative(design._core, as_positive(eps, "eps")))


def averaged(design: Iterate, eps: float, sketch: int | None = None, rng: Seed = None) -> Report:
    """Take multiplicative steps until the average's gap is at most `eps`, and leave the average.

    Each iterate counts as an iteration, the first included. Testing the average costs a second
    query per step. With `sketch`, the steps use estimated scores as in `leverage_scores`, and the
    average is tested exactly but less often. It then stalls at a gap of about ``1 / sketch``.
    """
    return Report(**_core.averaged(design._core, as_positive(eps, "eps"), as_sketch(sketch, rng)))
