"""Ellipsoids around points and inside polytopes."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Matrix, as_dense, as_matrix, per_row
from ._chunks import Chunks, as_source
from ._core import InputError
from ._ellipsoid import Ellipsoid
from ._run import SolveOptions, run_solver


def enclosing(
    points: ArrayLike,
    eps: float = 1e-9,
    *,
    centered: bool = False,
    low_memory: bool = False,
    **options: Unpack[SolveOptions],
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
    low_memory, **options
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
    cloud = as_source(points, "points", low_memory, options.get("threads"))

    def compute(checked: _core.Options) -> tuple[Any, ...]:
        if isinstance(cloud, Chunks):
            return _core.enclosing_chunks(cloud, bool(centered), checked)
        return _core.enclosing(cloud, bool(centered), checked)

    def explicit_rows() -> Matrix:
        dense = as_dense(cloud)
        return dense if centered else np.insert(dense - dense[0].astype(float), 0, 1, axis=1)

    rows = None if isinstance(cloud, Chunks) else explicit_rows
    solution, (parts, bound) = run_solver(compute, rows, cloud.shape[0], eps, **options)
    origin = None if isinstance(cloud, Chunks) else (cloud, None)
    return Ellipsoid._of(_parts=parts, solution=solution, eps=bound, _origin=origin)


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
        The polytope ``lower <= A x <= upper``. A side left out is open, and ``lower = upper`` is an
        equality, which makes the ellipsoid flat. No interior point is needed.
    **options
        Those of `solve`. `method` and `start` apply only if ``lower = -upper``.

    Returns
    -------
    Ellipsoid
        It violates no constraint, in spite of rounding, and even if the run was cut short.

    Raises
    ------
    InputError
        If the polytope is empty, unbounded, or flat without equalities. The message says which.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.inscribed([[1, 0], [0, 1]], lower=[-3, -1], upper=[3, 1])
    <Ellipsoid: center (0, 0), radii (3, 1), volume 9.42478>
    >>> je.inscribed([[-1, 0], [0, -1], [1, 1]], upper=[0, 0, 3]).center.round(6).tolist()
    [1.0, 1.0]
    """
    matrix = as_matrix(A, "A")
    if np.ndim(eps):
        raise InputError("the second argument is eps; pass the bounds of A x <= b as upper=b")
    bounds: tuple[Floats, Floats] | None = None
    if lower is not None or upper is not None:
        bounds = (
            per_row(-np.inf if lower is None else lower, "lower", matrix.shape[0]),
            per_row(np.inf if upper is None else upper, "upper", matrix.shape[0]),
        )

    def explicit_rows() -> Matrix:
        return matrix if bounds is None else as_dense(matrix) / bounds[1][:, None]

    symmetric = bounds is None or (np.array_equal(bounds[0], -bounds[1]) and bounds[1].all())
    solution, (parts, bound) = run_solver(
        lambda checked: _core.inscribed(matrix, bounds, checked),
        explicit_rows if symmetric else None,
        matrix.shape[0],
        eps,
        **options,
    )
    origin = matrix, bounds or (-1.0, 1.0)
    return Ellipsoid._of(_parts=parts, solution=solution, eps=bound, _origin=origin)
