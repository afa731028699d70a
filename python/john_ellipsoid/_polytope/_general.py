"""One run on a polytope that is not symmetric."""

from typing import Any

import numpy as np

from .. import _core
from .._core import InputError
from .._geometry._ellipsoid import Ellipsoid
from .._geometry._fit import warn_if_rounding_cost
from .._input._options import as_positive
from .._solve._run import DefaultOnly, SolveOptions, run_solver
from .._types import Fields, Floats
from .._warnings import warn
from ._system import System

FLAT_TOLERANCE = 1e-9
_ADVICE = "give an equality as lower = upper"
_UNPROVED = (
    "the polytope's dimension could not be proved: it is about as thin as the rounding of its "
    "coordinates, and flattening it may have cut off a part; move the origin into it, or widen "
    "its narrowest bounds"
)


def _center_of(start: Any, columns: int) -> Floats:
    center = np.asarray(getattr(getattr(start, "ellipsoid", start), "center", ()), dtype=float)
    return center if center.shape == (columns,) else np.empty(0)


def _solve(options: _core.Options, *inputs: Any) -> Fields:
    found = _core.inscribed(options, *inputs)
    if not found["is_proved"]:
        found["shortfall"] = _UNPROVED
    return found


def fit_inside(
    system: System, eps: float, tolerance: float | None, rounds: bool, options: SolveOptions
) -> tuple[Ellipsoid, Fields]:
    """The ellipsoid, and the library's whole result. With no tolerance, it must not be flat."""
    if tolerance is not None:
        tolerance = as_positive(tolerance, "flat_tolerance")
    inputs = system, _center_of(options.get("start"), system.matrix.shape[1]), tolerance, rounds
    count = len(system.lower) + len(system.x_lower)
    try:
        found = run_solver(DefaultOnly(_solve), inputs, None, count, eps, **options)
    except InputError as error:
        advice = f"{_ADVICE}, or pass allow_flat=True"
        error.args = (system.named(str(error)).replace(_ADVICE, advice),)
        raise
    distance, row = found["violation"]
    if tolerance is not None and distance > tolerance:
        warn(
            "the constraints conflict slightly, as bounds from another solver can, so the result "
            f"misses {system.named(row)} by {distance:.2g}"
        )
    e = Ellipsoid._around(found, system.column_names, (system.all_rows, system.all_bounds))
    warn_if_rounding_cost(e, eps)
    return e, found
