"""The smallest ellipsoid around points."""

from typing import Unpack

from numpy.typing import ArrayLike

from .. import _core
from .._input._chunks import Chunks
from .._input._labels import coordinate_names
from .._solve._run import DefaultOnly, SolveOptions, run_solver, source_for
from .._warnings import ConvergenceWarning, warn
from ._ellipsoid import Ellipsoid


def far_worse_than(eps: float) -> float:
    """Lifting and ordinary rounding stay well below this."""
    return max(1000 * eps, 1e-10)


def warn_if_rounding_cost(e: Ellipsoid, eps: float) -> None:
    """A run that did not converge has warned already."""
    if e.eps is not None and e.eps > far_worse_than(eps) and e.solution and e.solution.converged:
        warn(
            f"the ellipsoid is so thin, or so far from the origin, that storing it costs accuracy: "
            f"its eps is {e.eps:.3g}, not {eps:.3g}, and volume_factor {e.volume_factor:.10g}",
            ConvergenceWarning,
        )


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
    e = Ellipsoid._around(found, names, None if is_chunked else (cloud, None))
    warn_if_rounding_cost(e, eps)
    return e
