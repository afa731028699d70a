"""Ellipsoids around points and inside polytopes."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._input._arrays import per_row
from .._input._chunks import Chunks, as_whole
from .._input._labels import aligned, coordinate_names
from .._solve._run import DefaultOnly, SolveOptions, run_solver, source_for
from .._types import Floats
from ._ellipsoid import Ellipsoid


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
        Data that is flat to within its own rounding gives a flat ellipsoid.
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
    cloud, centered = source_for(points, "points", low_memory, options), bool(centered)
    is_chunked = isinstance(cloud, Chunks)
    job = DefaultOnly(_core.enclosing_chunks) if is_chunked else _core.Cloud
    found = run_solver(job, (cloud, centered), points, cloud.shape[0], eps, **options)
    names = None if cloud is points else coordinate_names(points)
    return Ellipsoid._around(found, names, None if is_chunked else (cloud, None))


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
    matrix = as_whole(A, "A", options.get("memory_limit"))
    if np.ndim(eps):
        raise InputError("the second argument is eps; pass the bounds of A x <= b as upper=b")

    def side(given: ArrayLike | None, name: str, default: float) -> Floats:
        return per_row(default if given is None else aligned(given, A, name), name, matrix.shape[0])

    job: _core.Kind | DefaultOnly = _core.Slabs
    inputs: tuple[object, ...] = matrix, np.empty(0)
    low, high = -np.ones(1), np.ones(1)
    if lower is not None or upper is not None:
        low, high = side(lower, "lower", -np.inf), side(upper, "upper", np.inf)
        inputs = matrix, high
        if not _core.are_slabs(low, high):
            job, inputs = DefaultOnly(_core.inscribed), (matrix, low, high)
    found = run_solver(job, inputs, A, matrix.shape[0], eps, **options)
    return Ellipsoid._around(found, coordinate_names(A), (matrix, (low, high)))
