"""The equalities that a polytope's inequalities imply, by linear programs in HiGHS.

A side is loose once some point of the polytope is farther than the tolerance from it. Each program
pushes away from all the other sides at once, and the sides that the last cannot free are tight.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._core import InputError
from .._extras import require
from .._types import Floats
from ._system import System

# The least that HiGHS accepts for its own tolerances.
_FEASIBILITY = 1e-10
# No side is pushed farther than this many tolerances, so that many get their turn in one program.
_PUSH = 1e4
# HiGHS takes larger bounds for infinite.
_OPEN = 1e20
_ROUNDING = 1e3 * np.finfo(float).eps
_FEW = 6
_PURPOSE = "finding implied equalities"


class _Program:
    """The constraints with rows of length 1, as sides: `normals @ x <= offsets`."""

    def __init__(self, system: System, tick: Callable[[], None]) -> None:
        self._highspy = require("highspy", "polytope", _PURPOSE)
        self._sparse = sparse = require("scipy.sparse", "polytope", _PURPOSE)
        self._system = system
        rows = sparse.csr_array(
            replace(system, matrix=sparse.csr_array(system.matrix)).all_rows(), dtype=float
        )
        self.lengths = _core.row_lengths(rows)
        rows = sparse.csr_array(rows.multiply(1 / self.lengths[:, None]))
        with np.errstate(over="ignore"):
            lower, upper = (bound / self.lengths for bound in system.all_bounds)
        self.normals = sparse.csr_array(sparse.vstack([rows, -rows]))
        self.offsets = np.r_[upper, -lower]
        self.is_inequality = np.tile(lower < upper, 2) & (self.offsets < _OPEN)

        self._highs = self._highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        self._set_tolerances(_FEASIBILITY)
        self._highs.cbSimplexInterrupt.subscribe(lambda _: tick())
        n, d = system.matrix.shape
        free = np.full(d, np.inf)
        self._highs.addVars(d, *((lower[n:], upper[n:]) if len(lower) > n else (-free, free)))
        self._add_rows(rows[:n], lower[:n], upper[:n])

    def _set_tolerances(self, tolerance: float) -> None:
        for side in ("primal", "dual"):
            self._highs.setOptionValue(f"{side}_feasibility_tolerance", tolerance)

    def _add_rows(self, rows: Any, lower: Floats, upper: Floats) -> None:
        self._highs.addRows(
            len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def allow_pushes(self, sides: Any, most: float) -> None:
        """Add a variable for the distance from each of these sides."""
        count = len(sides)
        self._highs.addVars(count, np.zeros(count), np.full(count, most))
        rows = self._sparse.hstack([self.normals[sides], self._sparse.identity(count)])
        self._add_rows(self._sparse.csr_array(rows), np.full(count, -np.inf), self.offsets[sides])

    def push(self, wanted: Any) -> None:
        """Maximise the sum of those distances that are flagged."""
        first = self.normals.shape[1]
        self._highs.changeColsCost(len(wanted), first + np.arange(len(wanted)), -1.0 * wanted)

    def solve(self) -> Floats:
        statuses = self._highspy.HighsModelStatus
        self._highs.run()
        status = self._highs.getModelStatus()
        # Only the simplex method on the program as it stands gives a proof. If the program is badly
        # scaled, HiGHS may vouch for nothing until its tolerances are wider.
        for widening in (1, 10, 100, 1000):
            if status == statuses.kOptimal or (status == statuses.kInfeasible and widening > 1):
                break
            self._highs.setOptionValue("presolve", "off")
            self._set_tolerances(widening * _FEASIBILITY)
            self._highs.clearSolver()
            self._highs.run()
            status = self._highs.getModelStatus()
        if status == statuses.kInfeasible:
            raise InputError(f"the polytope is empty: nothing can satisfy {self._conflict()}")
        if status != statuses.kOptimal:
            raise InputError(
                f"HiGHS ended with {self._highs.modelStatusToString(status)!r} while {_PURPOSE}; "
                "rescale the variables, or raise flat_tolerance"
            )
        return np.array(self._highs.getSolution().col_value[: self.normals.shape[1]])

    def _conflict(self) -> str:
        """The rows and the bounds in the ray of Farkas's lemma."""
        n = self._system.matrix.shape[0]
        _, exists, ray = self._highs.getDualRay()
        shares = np.array(ray[:n])
        if len(self._system.x_lower):
            shares = np.r_[shares, -shares @ self.normals[:n]]
        rows = np.flatnonzero(np.abs(shares) > 1e-9 * np.abs(shares).max(initial=0))
        if not (exists and len(rows)):
            return "all its bounds"
        # A model's mass balances and signs are many. What it demands and supplies tells more.
        lower, upper = self._system.all_bounds
        is_telling = np.where(shares > 0, lower, upper)[rows] != 0
        groups = [rows[is_telling], rows[~is_telling]] if len(rows) > _FEW else [rows]
        return ", with ".join(_core.row_names(self._system, some) for some in groups if len(some))


def _toward(inner: Floats, guess: Floats, program: _Program, loose: Any) -> Floats:
    """The guess if it is inside the loose sides, and otherwise most of the way there."""
    normals, offsets = program.normals[np.flatnonzero(loose)], program.offsets[loose]
    rate = np.max((normals @ (guess - inner)) / (offsets - normals @ inner), initial=0)
    return guess if rate < 1 else inner + 0.8 / rate * (guess - inner)


def with_implied_equalities(
    system: System, tolerance: float, guess: Floats, tick: Callable[[], None]
) -> tuple[System, Floats]:
    """The system with its tight sides as equalities, and a point inside the others.

    `guess` is empty, or a point that the result should be near. `tick` is called very often.
    """
    program = _Program(system, tick)
    points = [program.solve()]

    def slacks() -> Floats:
        return np.asarray(program.offsets - program.normals @ points[-1])

    def is_near() -> Any:
        noise = _ROUNDING * (abs(program.normals) @ np.abs(points[-1]))
        return slacks() <= np.maximum(tolerance, noise)

    sides = np.flatnonzero(program.is_inequality & is_near())
    program.allow_pushes(sides, _PUSH * max(tolerance, _FEASIBILITY))
    is_tight, left = np.ones(len(sides), bool), len(sides) + 1
    while 0 < is_tight.sum() < left:
        left = int(is_tight.sum())
        program.push(is_tight)
        points.append(program.solve())
        is_tight &= is_near()[sides]

    # A side that is near but does not touch is held where the last point has it.
    tight, (lower, upper) = sides[is_tight], system.all_bounds
    rows, room = tight % len(lower), slacks()[tight]
    room = np.where(room > _FEASIBILITY / 10, room * program.lengths[rows], 0)
    values = np.where(tight < len(lower), upper[rows] - room, lower[rows] + room)
    lower[rows] = upper[rows] = np.clip(values, lower[rows], upper[rows])
    n = len(system.lower)
    flat = replace(system, lower=lower[:n], upper=upper[:n], x_lower=lower[n:], x_upper=upper[n:])
    inner = np.mean(points, axis=0)
    if len(guess):
        loose = program.is_inequality & np.tile(lower < upper, 2)
        with np.errstate(all="ignore"):  # It is only a hint.
            inner = _toward(inner, guess, program, loose)
    return flat, inner
