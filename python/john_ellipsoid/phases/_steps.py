"""Single steps, and the formulas that they are made of."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._input._arrays import as_matrix, as_vector
from .._input._options import as_count, as_number
from .._types import Floats
from ._state import Iterate


class NewtonDirection(NamedTuple):
    """The solution n, nu of the bordered system, and the decrement ``sqrt(n^T H n)``."""

    direction: Floats
    multiplier: float
    decrement: float


def line_search(score: float, weight: float, rank: int) -> float:
    """The gamma that maximises ``log det M((1 - gamma) p + gamma e_j)`` over designs.

    `score` and `weight` are those of row j. Gamma is positive for a toward step, negative for an
    away step, and ``-weight / (1 - weight)`` for a drop step.
    """
    return _core.line_search(
        as_number(score, "score"), as_number(weight, "weight"), as_count(rank, "rank", 1)
    )


def toward_step(design: Iterate, row: int) -> float:
    """Move weight to a row that scores above d, by exact line search. Return the step length.

    Like the other single steps, it is one query, answered by an O(nd) update.
    """
    return _core.toward_step(design._core, as_count(row, "row", 0))


def away_step(design: Iterate, row: int) -> float:
    """Move weight from a row that scores below d, by exact line search. Return the step length.

    If the search reaches the boundary, the row is dropped: its weight becomes exactly 0.
    """
    return _core.away_step(design._core, as_count(row, "row", 0))


def drop_step(design: Iterate, row: int) -> float:
    """Take all the weight from a row, whatever its score. Return the step length."""
    return _core.drop_step(design._core, as_count(row, "row", 0))


def multiplicative_step(design: Iterate) -> None:
    """Multiply each weight by its score over d, at one query."""
    _core.multiplicative_step(design._core)


def _hessian(design: Iterate, face: ArrayLike | None, probes: bool) -> Floats:
    rows = design.support if face is None else np.asarray(face)
    if rows.ndim != 1 or rows.dtype.kind not in "iu":
        raise InputError("face must be a list of row numbers")
    return _core.hessian(design._core, rows.astype(np.intp), probes)


def probe_hessian(design: Iterate, face: ArrayLike | None = None) -> Floats:
    """Recover ``(a_i^T M^-1 a_j)^2`` on m rows, by default the support, from scores alone.

    It spends m queries, at the designs ``(p + e_j) / 2``, beside the one that `design` has had.
    """
    return _hessian(design, face, True)


def direct_hessian(design: Iterate, face: ArrayLike | None = None) -> Floats:
    """Compute the same matrix as `probe_hessian` from the rows, with no query."""
    return _hessian(design, face, False)


def bordered_solve(hessian: ArrayLike, scores: ArrayLike) -> NewtonDirection:
    """Solve ``H n + nu = scores`` with ``sum(n) = 0``, modulo any flat directions of H."""
    solved = _core.bordered_solve(as_matrix(hessian, "hessian"), as_vector(scores, "scores"))
    return NewtonDirection(**solved)


def project_onto_simplex(x: ArrayLike) -> Floats:
    """Return the nearest point that is not negative and sums to 1."""
    return _core.project_onto_simplex(as_vector(x, "x"))
