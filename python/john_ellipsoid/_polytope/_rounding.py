"""A polytope in the coordinates in which it is round, for sampling."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._geometry._ellipsoid import Ellipsoid
from .._input._options import make_options
from .._results._solution import Solution
from .._results._stored import Stored, require
from .._solve._run import SolveOptions
from .._types import Floats, Indices
from ._general import FLAT_TOLERANCE, fit_inside
from ._inscribed import system_of
from ._system import Bounds


class RoundedPolytope(Stored):
    """The points u with ``A u <= b``, which ``ellipsoid.from_ball`` maps onto the polytope given.

    It has full dimension, holds the unit ball, and lies within about `rank` times that ball.

    Attributes
    ----------
    A : ndarray, shape (m, rank)
        Rows of length 1. Sides that others plainly imply are left out.
    b : ndarray, shape (m,)
        Each is at least 1.
    ellipsoid : Ellipsoid
        The largest inside the polytope given.
    tight : ndarray of int
        The rows that never leave a bound, equalities among them.
    fixed : ndarray of int
        The variables that have one value throughout: at a bound, or held by the equalities.
    sources : ndarray of int, shape (m,)
        The row behind each side, or for a bound on variable j, the number of rows plus j.
    row_names, variable_names : list of str, or None
        From a cobra model or a pandas table.
    """

    _FIELDS = ("A", "b", "ellipsoid", "tight", "fixed", "sources", "row_names", "variable_names")

    A: Floats
    b: Floats
    ellipsoid: Ellipsoid
    tight: Indices
    fixed: Indices
    sources: Indices
    row_names: list[str] | None
    variable_names: list[str] | None

    def _validate(self) -> None:
        require(self.A.shape == (len(self.b), self.rank), "the sides do not match the ellipsoid")

    @property
    def rank(self) -> int:
        """The polytope's dimension."""
        return self.ellipsoid.rank

    @property
    def solution(self) -> Solution | None:
        """The ellipsoid's, so that this result can be a `start`."""
        return self.ellipsoid.solution

    @property
    def shift(self) -> Floats:
        """With `transform`, the map back: ``x = shift + transform @ u``."""
        return self.ellipsoid.center

    @property
    def transform(self) -> Floats:
        """Of shape (d, rank)."""
        parts = self.ellipsoid._parts
        about_zero = parts._replace(center=np.zeros_like(parts.center))
        columns = _core.from_ball(about_zero, np.eye(self.rank), make_options())
        return columns.reshape(self.rank, len(parts.center)).T

    def __repr__(self) -> str:
        return (
            f"<RoundedPolytope: {len(self.b)} sides in {self.rank} dimensions, "
            f"from {len(self.shift)} variables of which {len(self.fixed)} are fixed>"
        )


def round_polytope(
    A: Any,
    eps: float = 1e-9,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    bounds: Bounds | None = None,
    flat_tolerance: float = FLAT_TOLERANCE,
    **options: Unpack[SolveOptions],
) -> RoundedPolytope:
    """Find the coordinates in which a polytope is round, as samplers need it.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (n, d), or a cobra model
    eps, lower, upper, bounds, flat_tolerance, **options
        Those of `inscribed`. The polytope may be flat.

    Returns
    -------
    RoundedPolytope

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> r = je.round_polytope([[1, -1, 0, 0], [0, 0, 1, 1]], lower=0, upper=0, bounds=(0, 10))
    >>> r
    <RoundedPolytope: 2 sides in 1 dimensions, from 4 variables of which 2 are fixed>
    >>> r.ellipsoid.from_ball([[-1], [1]]).round(6).tolist()
    [[0.0, 0.0, 0.0, 0.0], [10.0, 10.0, 0.0, 0.0]]
    """
    system = system_of(A, eps, lower, upper, bounds, options)
    ellipsoid, found = fit_inside(system, eps, flat_tolerance, True, options)
    return RoundedPolytope._of(
        **found["rounded"],
        ellipsoid=ellipsoid,
        row_names=system.row_names,
        variable_names=system.column_names,
    )
