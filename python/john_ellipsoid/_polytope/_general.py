"""One run on a polytope that is not symmetric."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._core import InputError
from .._geometry._ellipsoid import Ellipsoid
from .._geometry._fit import warn_if_rounding_cost
from .._input._options import as_positive
from .._solve._run import DefaultOnly, SolveOptions, run_solver
from .._types import Fields, Floats
from ._implied import with_implied_equalities
from ._system import System

FLAT_TOLERANCE = 1e-9
_ADVICE = "give an equality as lower = upper"
_SECONDS_PER_REPORT = 0.1


@dataclass
class _Attempt:
    system: System
    # None if the polytope must not be flat.
    tolerance: float | None
    rounds: bool
    guess: Floats
    time_limit: float | None

    def __post_init__(self) -> None:
        self._begun = self._reported = time.monotonic()

    def _spent(self) -> float:
        return time.monotonic() - self._begun

    def _fit(self, options: _core.Options, inside: Floats, tolerance: float) -> Fields:
        return _core.inscribed(options, self.system, inside, tolerance, self._spent(), self.rounds)

    def _if_roomy(self, options: _core.Options, tolerance: float) -> Fields | None:
        """A centre that is clear of every side proves none tight, with no linear program."""
        try:
            found = self._fit(options, self.guess, 0)
        except InputError as error:
            if not str(error).startswith(("the polytope is flat", "the polytope is empty")):
                raise
            return None
        return found if found["clearance"] > tolerance else None

    def _tick(self, options: _core.Options) -> None:
        if time.monotonic() > self._reported + _SECONDS_PER_REPORT:
            self._reported = time.monotonic()
            limit = math.inf if self.time_limit is None else self.time_limit
            _core.show_life(options, "presolve", self._spent(), limit)

    def solve(self, options: _core.Options) -> Fields:
        if self.tolerance is None:
            return self._fit(options, self.guess, 0)
        _core.check_constraints(self.system, options)
        if not np.any(np.equal(*self.system.all_bounds)) and (
            found := self._if_roomy(options, self.tolerance)
        ):
            return found
        _core.show_life(options, "presolve", self._spent(), math.inf)
        self.system, inside = with_implied_equalities(
            self.system, self.tolerance, self.guess, lambda: self._tick(options)
        )
        return self._fit(options, inside, self.tolerance)


def _center_of(start: Any, columns: int) -> Floats:
    center = np.asarray(getattr(getattr(start, "ellipsoid", start), "center", ()), dtype=float)
    return center if center.shape == (columns,) else np.empty(0)


def fit_inside(
    system: System, eps: float, tolerance: float | None, rounds: bool, options: SolveOptions
) -> tuple[Ellipsoid, Fields, System]:
    """The ellipsoid, the library's whole result, and the system with any implied equalities."""
    if tolerance is not None:
        tolerance = as_positive(tolerance, "flat_tolerance")
    guess = _center_of(options.get("start"), system.matrix.shape[1])
    attempt = _Attempt(system, tolerance, rounds, guess, options.get("time_limit"))
    count = len(system.lower) + len(system.x_lower)
    try:
        found = run_solver(DefaultOnly(attempt.solve), (), None, count, eps, **options)
    except InputError as error:
        advice = (
            f"{_ADVICE}, or pass allow_flat=True" if tolerance is None else "raise flat_tolerance"
        )
        error.args = (system.named(str(error)).replace(_ADVICE, advice),)
        raise
    system = attempt.system
    e = Ellipsoid._around(found, system.column_names, (system.all_rows, system.all_bounds))
    warn_if_rounding_cost(e, eps)
    return e, found, system
