"""An ellipsoid, kept as a factor."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._core import InputError
from .._input._arrays import as_dense, as_matrix, as_real, as_vector, is_sparse
from .._input._labels import warn_if_reordered
from .._input._options import Seed, as_count, as_generator, as_positive, make_options
from .._plot._ellipsoid import MOST_POINTS, plot_ellipsoid, side_normals
from .._results._solution import Solution
from .._results._stored import Stored
from .._types import Fields, Floats, Indices, Matrix


class Parts(NamedTuple):
    """The fields of the library's Ellipsoid, in the order in which they are stored."""

    center: Floats
    order: Indices
    factor: Floats
    combination: Floats
    thickness: Floats


def exp_or_infinity(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


class Ellipsoid(Stored):
    """The points x with ``(x - center)^T matrix (x - center) <= 1``.

    `enclosing` and `inscribed` return one, and you can build one from those two. Its methods take
    one point, or an array of points along its last axis.

    Attributes
    ----------
    solution : Solution or None
        The weights on the points or the constraints that gave it. Those with weight touch it.
    eps : float or None
        Its volume is within a factor ``(1 + eps)^(rank / 2)`` of the optimum's.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> e = je.Ellipsoid([1, 1], [[1, 0], [0, 0.25]])
    >>> e.radii.tolist(), e.contains([1, 3])
    ([2.0, 1.0], True)
    """

    _FIELDS = ("_parts", "solution", "eps", "_names", "_right_handed", "_is_inscribed")

    # The names of the coordinates, if it was fitted to a table.
    _names: list[str] | None = None
    # If not, the last axis too has its largest entry positive, as it had when it was stored.
    _right_handed = True
    # If so, the radii are rounded inward.
    _is_inscribed = False
    # The input, or a function that makes it, and any bounds, for `plot`. It is not stored.
    _origin: tuple[Any, Any] | None = None

    def __init__(self, center: ArrayLike, matrix: ArrayLike) -> None:
        self._parts = Parts(
            **_core.ellipsoid(as_vector(center, "center"), as_matrix(matrix, "matrix"))
        )
        self.solution: Solution | None = None
        self.eps: float | None = None

    @classmethod
    def _around(cls, found: Fields, names: list[str] | None = None, origin: Any = None) -> Self:
        """From a result of the extension module. Small solves feel every step."""
        e = cls.__new__(cls)
        e._parts, e._names, e._origin = Parts(**found["ellipsoid"]), names, origin
        e.solution, e.eps = found.get("solution"), found.get("eps")
        e._is_inscribed = found.get("is_inscribed", False)
        return e

    def __getstate__(self) -> Fields:
        return {**super().__getstate__(), "parts": tuple(self._parts)}

    def _validate(self) -> None:
        self._parts = Parts(*self._parts)
        _core.log_volume(self._parts)

    @property
    def center(self) -> Floats:
        """The centre, of shape (d,)."""
        return self._parts.center.copy()

    @property
    def rank(self) -> int:
        """The number of positive radii. Below d, the ellipsoid is flat."""
        return len(self._parts.center) - len(self._parts.thickness)

    @cached_property
    def _radii(self) -> Floats:
        return _core.radii(self._parts, self._is_inscribed, make_options())

    @cached_property
    def _axes(self) -> Floats:
        axes: Floats = _core.principal_axes(self._parts, make_options())["axes"]
        if not self._right_handed and axes[:, -1].max() < -axes[:, -1].min():
            axes[:, -1] *= -1
        return axes

    @property
    def radii(self) -> Floats:
        """The lengths of the semi-axes, in descending order.

        Those of an inscribed ellipsoid are rounded inward, so that it fits with `axes` as well.
        """
        return self._radii.copy()

    @property
    def axes(self) -> Floats:
        """A rotation: ``axes[:, k]`` is the direction of ``radii[k]``."""
        return self._axes.copy()

    @property
    def matrix(self) -> Floats:
        """Q, which for a flat ellipsoid is zero across its plane.

        It squares the condition number, so prefer `distance` and `contains` to computing with it.
        """
        return _core.matrix(self._parts).reshape(len(self._parts.center), -1)

    @property
    def log_volume(self) -> float:
        """The log of the d-dimensional volume; minus infinity for a flat ellipsoid."""
        return _core.log_volume(self._parts)

    @property
    def volume(self) -> float:
        """The d-dimensional volume. In many dimensions it can overflow, unlike `log_volume`."""
        return exp_or_infinity(self.log_volume)

    @property
    def volume_factor(self) -> float | None:
        """The volume, within its plane if flat, is within this factor of the optimum's."""
        return None if self.eps is None else exp_or_infinity(self.rank / 2 * math.log1p(self.eps))

    def _apply(
        self,
        function: Callable[[Parts, Matrix, _core.Options], NDArray[Any]],
        points: ArrayLike,
        *width: int,
    ) -> NDArray[Any]:
        if is_sparse(points):
            return function(self._parts, as_matrix(points, "points"), make_options()).reshape(
                (-1, *width)
            )
        array = as_real(points, "points")
        if array.ndim == 0:
            raise InputError("a point must be an array of coordinates, not a number")
        *outer, given = array.shape
        rows = array.reshape(math.prod(outer), given)
        return function(self._parts, rows, make_options()).reshape((*outer, *width))

    def distance(self, points: ArrayLike) -> Any:
        """0 at the centre, 1 on the boundary, and infinite off a flat ellipsoid's plane."""
        warn_if_reordered(points, self._names)
        distances = self._apply(_core.distance, points)
        return distances if distances.ndim else float(distances)

    def contains(self, points: ArrayLike) -> Any:
        """Whether the distance is at most 1."""
        warn_if_reordered(points, self._names)
        inside = self._apply(_core.contains, points)
        return inside if inside.ndim else bool(inside)

    def to_ball(self, points: ArrayLike) -> Floats:
        """Apply an affine map that takes this ellipsoid onto the unit ball of `rank` dimensions."""
        warn_if_reordered(points, self._names)
        return self._apply(_core.to_ball, points, self.rank)

    def from_ball(self, points: ArrayLike) -> Floats:
        """Undo `to_ball`."""
        return self._apply(_core.from_ball, points, len(self._parts.center))

    def scaled(self, times: float) -> "Ellipsoid":
        """The ellipsoid with the same centre and `times` the radii."""
        parts = _core.scaled(self._parts, as_positive(times, "times"))
        return Ellipsoid._around({"ellipsoid": parts}, self._names)

    def sample(self, k: int, rng: Seed = None) -> Floats:
        """Draw `k` points uniformly from the inside. `rng` is a generator or a seed."""
        generator = as_generator(rng)
        # Dropping two coordinates from a uniform point on a sphere leaves one uniform in the ball.
        sphere = generator.normal(size=(as_count(k, "k", 0), self.rank + 2))
        sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
        return self.from_ball(sphere[:, : self.rank])

    def plot(self, ax: Any = None) -> Any:
        """Draw it, with the points or the polytope that gave it and its contacts. Return the axes.

        Beyond three dimensions, or three on flat axes, the view is along its two longest axes.
        An ellipsoid that was loaded, or came from a batch or from chunks, is drawn alone.
        """
        center, axes, radii = self.center, self.axes, self.radii
        if self._origin is None or self.solution is None:
            return plot_ellipsoid(ax, center, axes, radii)
        rows, bounds = self._origin
        if bounds is not None:
            normals = side_normals(rows() if callable(rows) else rows, bounds, center, axes * radii)
            return plot_ellipsoid(ax, center, axes, radii, normals=normals)
        shown: Any = as_dense(rows[:: rows.shape[0] // MOST_POINTS + 1])
        touching: Any = as_dense(rows[self.solution.support])
        return plot_ellipsoid(ax, center, axes, radii, shown, touching)

    def __repr__(self) -> str:
        def brief(values: Floats) -> str:
            shown = [f"{value:.6g}" for value in values]
            return ", ".join(shown if len(shown) <= 6 else [*shown[:3], "...", *shown[-2:]])

        flat = f", flat of rank {self.rank}" if self.rank < len(self.center) else ""
        return (
            f"<Ellipsoid: center ({brief(self.center)}), radii ({brief(self.radii)}), "
            f"volume {self.volume:.6g}{flat}>"
        )
