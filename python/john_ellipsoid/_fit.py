"""Ellipsoids around points and inside polytopes."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Matrix, as_matrix, per_row
from ._ellipsoid import Ellipsoid
from ._run import SolveOptions, run_solver


def enclosing(
    points: ArrayLike, eps: float = 1e-9, *, centered: bool = False, **options: Unpack[SolveOptions]
) -> Ellipsoid:
    """Find the smallest ellipsoid around some points.

    Parameters
    ----------
    points : array_like, shape (n, d)
        Flat data gives a flat ellipsoid.
    eps : float
        The accuracy of the weights. The volume is then within about ``1 + eps * (d + 1) / 2`` of
        the least; `Ellipsoid.volume_factor` is the proven figure.
    centered : bool
        Keep the centre at the origin.
    **options
        Those of `solve`.

    Returns
    -------
    Ellipsoid
        It contains every point, in spite of rounding, and even if the run was cut short. Unless
        `centered`, its solution is that of the rows ``(1, x_i - x_0)``.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.enclosing([[0, 0], [6, 0], [0, 2], [6, 2], [1, 1]])
    <Ellipsoid: center (3, 1), radii (4.24264, 1.41421), volume 18.8496>
    """
    cloud = as_matrix(points, "points")

    def explicit_rows() -> Matrix:
        return cloud if centered else np.insert(cloud - cloud[0].astype(float), 0, 1, axis=1)

    solution, (parts, bound) = run_solver(
        lambda checked: _core.enclosing(cloud, bool(centered), checked),
        explicit_rows,
        len(cloud),
        eps,
        **options,
    )
    return Ellipsoid._of(_parts=parts, solution=solution, eps=bound)


def inscribed(
    A: ArrayLike,
    eps: float = 1e-9,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Unpack[SolveOptions],
) -> Ellipsoid:
    """Find the largest ellipsoid inside a polytope.

    Parameters
    ----------
    A : array_like, shape (n, d)
        With no bounds, the polytope is ``|A x| <= 1``.
    eps : float
        The volume is within about ``1 + eps * d / 2`` of the greatest; `Ellipsoid.volume_factor`
        is the proven figure.
    lower, upper : array_like of shape (n,), or float, optional
        The polytope ``lower <= A x <= upper``, where ``lower = -upper``.
    **options
        Those of `solve`.

    Returns
    -------
    Ellipsoid
        It violates no constraint, in spite of rounding, and even if the run was cut short.

    Raises
    ------
    InputError
        If the polytope is empty, unbounded or flat. The message says which.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.inscribed([[1, 0], [0, 1]], lower=[-3, -1], upper=[3, 1])
    <Ellipsoid: center (0, 0), radii (3, 1), volume 9.42478>
    """
    matrix = as_matrix(A, "A")
    bounds: tuple[Floats, Floats] | None = None
    if lower is not None or upper is not None:
        bounds = (
            per_row(-np.inf if lower is None else lower, "lower", len(matrix)),
            per_row(np.inf if upper is None else upper, "upper", len(matrix)),
        )
    solution, (parts, bound) = run_solver(
        lambda checked: _core.inscribed(matrix, bounds, checked),
        lambda: matrix if bounds is None else matrix / bounds[1][:, None],
        len(matrix),
        eps,
        **options,
    )
    return Ellipsoid._of(_parts=parts, solution=solution, eps=bound)
