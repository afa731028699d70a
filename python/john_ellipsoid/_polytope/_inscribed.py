"""The largest ellipsoid inside a polytope."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._geometry._ellipsoid import Ellipsoid
from .._geometry._fit import warn_if_rounding_cost
from .._input._chunks import as_whole
from .._input._labels import coordinate_names
from .._solve._run import SolveOptions, run_solver
from ._cobra import flux_system, is_model
from ._general import FLAT_TOLERANCE, fit_inside
from ._system import Bounds, System, as_system


def system_of(
    A: Any,
    eps: Any,
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    bounds: Bounds | None,
    options: SolveOptions,
) -> System:
    _require_number(eps)
    if not (is_model(A) or isinstance(A, System)):
        return as_system(A, lower, upper, bounds, options.get("memory_limit"))
    if lower is not None or upper is not None or bounds is not None:
        raise InputError("a model has its own bounds; change them on its reactions")
    return A if isinstance(A, System) else flux_system(A)


def _require_number(eps: Any) -> None:
    if np.ndim(eps):
        raise InputError("the second argument is eps; pass the bounds of A x <= b as upper=b")


def _inside_slabs(A: Any, matrix: Any, upper: Any, eps: float, options: SolveOptions) -> Ellipsoid:
    """With no upper bounds, they are all 1."""
    found = run_solver(_core.Slabs, (matrix, upper), A, matrix.shape[0], eps, **options)
    reach = upper if len(upper) else np.ones(1)
    e = Ellipsoid._around(found, coordinate_names(A), (matrix, (-reach, reach)))
    warn_if_rounding_cost(e, eps)
    return e


def inscribed(
    A: Any,
    eps: float = 1e-9,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    bounds: Bounds | None = None,
    allow_flat: bool = False,
    flat_tolerance: float = FLAT_TOLERANCE,
    **options: Unpack[SolveOptions],
) -> Ellipsoid:
    """Find the largest ellipsoid inside a polytope.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (n, d), or a cobra model
        With neither `lower` nor `upper`, the rows say ``|A x| <= 1``.
    eps : float
        The volume is within about ``1 + eps * d / 2`` of the greatest; `Ellipsoid.volume_factor`
        is the proven figure.
    lower, upper : array_like of shape (n,), or float, optional
        The polytope ``lower <= A x <= upper``. A side left out is open, and ``lower = upper`` is an
        equality, which makes the ellipsoid flat. No interior point is needed.
    bounds : (x_lower, x_upper), optional
        Bounds on x itself: each a number, one per column, or None. The solution's weights then have
        d more entries, for these.
    allow_flat : bool
        Find the equalities that the inequalities imply, and stay in their plane.
    flat_tolerance : float
        With `allow_flat`, a side becomes an equality if no point is farther than this from it, and
        if that moves no point by much more. Bounds may conflict by a hundred times this.
    **options
        Those of `solve`. `method` applies only if ``lower = -upper``. The best `start` is an
        earlier ellipsoid, since it has a centre too.

    Returns
    -------
    Ellipsoid
        It violates no inequality, in spite of rounding, and even if the run was cut short.

    Raises
    ------
    InputError
        If the polytope is empty, unbounded, or flat beyond its equalities. The message names the
        rows or the direction that show it.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.inscribed([[1, 0], [0, 1]], lower=[-3, -1], upper=[3, 1])
    <Ellipsoid: center (0, 0), radii (3, 1), volume 9.42478>
    >>> je.inscribed([[1, 1]], upper=3, bounds=(0, None)).center.round(6).tolist()
    [1.0, 1.0]
    """
    is_plain = bounds is None and not (allow_flat or is_model(A) or isinstance(A, System))
    if is_plain and lower is None and upper is None:
        matrix = as_whole(A, "A", options.get("memory_limit"))
        _require_number(eps)
        return _inside_slabs(A, matrix, np.empty(0), eps, options)
    system = system_of(A, eps, lower, upper, bounds, options)
    if is_plain and _core.are_slabs(system.lower, system.upper):
        return _inside_slabs(A, system.matrix, system.upper, eps, options)
    return fit_inside(system, eps, flat_tolerance if allow_flat else None, False, options)[0]
