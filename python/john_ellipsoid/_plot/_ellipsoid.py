"""An ellipsoid, with the points or the polytope that it came from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import InputError
from .._extras import require
from .._types import Floats
from ._charts import legend_above, new_axes

MOST_POINTS = 5_000
_MOST_FACES = 300
# Far below a pixel: a side this close to the ellipsoid touches it, and one this close to a corner
# leaves it uncut.
_TOUCHING, _UNCUT = 1e-5, 1e-9
# Shares of the longest side of a picture: what is flat, the least that a side of a box gets, and
# what has room for only two ticks.
_FLAT, _SHORTEST_SIDE, _SHORT_SIDE = 1e-6, 0.4, 0.65
_MOST_TICKS = 5


def _clip(polygon: Floats, normals: Floats) -> Floats:
    """The part of a convex polygon where every ``normal . u <= 1``."""
    for normal in normals:
        heights = polygon @ normal - 1
        if not (heights > _UNCUT).any():
            continue
        kept = []
        for p, q, h, k in zip(
            polygon, np.roll(polygon, -1, 0), heights, np.roll(heights, -1), strict=True
        ):
            kept += [p] * int(h <= 0) + [p + (q - p) * h / (h - k) for _ in range(int(h * k < 0))]
        polygon = np.reshape(kept, (-1, len(normal)))
    return polygon


def _faces(normals: Floats, reach: float) -> list[Floats]:
    """The polytope ``normals @ u <= 1``, which lies within `reach`, as polygons."""
    square = reach * np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])
    lengths = np.linalg.norm(normals, axis=1)
    normals = normals[
        np.argsort(-lengths)[: min(_MOST_FACES, np.count_nonzero(lengths * reach > 1))]
    ]
    if normals.shape[1] == 2:
        return [_clip(square, normals)]
    planes = [n / (n @ n) + square @ np.linalg.svd(n[None])[2][1:] for n in normals]
    return [face for plane in planes if len(face := _clip(plane, normals)) > 2]


def side_normals(a: Any, bounds: tuple[Any, Any], center: Floats, semi_axes: Floats) -> Floats:
    """The constraints as ``normal . u <= 1``, where x = center + semi_axes u."""
    rows, middle = a @ semi_axes, a @ center
    with np.errstate(all="ignore"):
        sides = [rows / (bound - middle)[:, None] for bound in np.broadcast_arrays(*bounds)]
    inequality = np.tile(np.broadcast_to(np.less(*bounds), len(rows)), 2)
    normals = np.vstack(sides)[inequality]
    return np.asarray(normals[np.isfinite(normals).all(axis=1)])


def _sphere(solid: bool) -> Floats:
    turn = np.linspace(0, 2 * np.pi, 41 if solid else 400)
    tilt = np.linspace(0, np.pi, 21)[:, None] if solid else np.full((1, 1), np.pi / 2)
    return np.stack(
        np.broadcast_arrays(np.cos(turn) * np.sin(tilt), np.sin(turn) * np.sin(tilt), np.cos(tilt)),
        -1,
    )


def _draw_faces(ax: Any, faces: list[Floats], label: str) -> None:
    if ax.name != "3d":
        ax.fill(*faces[0].T, facecolor="0.93", edgecolor="0.2", label=label)
        return
    most = max(map(len, faces))  # Matplotlib can warn about faces of unequal sizes.
    faces = [np.pad(face, ((0, most - len(face)), (0, 0)), "edge") for face in faces]
    # Many edges would hide the ellipsoid.
    style = {"color": "0.3", "linewidth": min(1, 3 / len(faces) ** 0.5)}
    art = require("mpl_toolkits.mplot3d.art3d", "plot", "plot")
    ax.add_collection3d(art.Poly3DCollection(faces, facecolor=(0.5, 0.5, 0.5, 0.05)))
    # Matplotlib 3.7 cannot put such a collection in a legend.
    breaks = np.full((1, 3), np.nan)
    edges = np.vstack([np.vstack([face, face[:1], breaks]) for face in faces])
    ax.plot(*edges.T, label=label, **style)


def _have_one_unit(widths: Floats) -> bool:
    return len(widths) > 1 and bool(widths.max() < 10 * widths.min())


def _fit_box(ax: Any, drawn: Floats, is_flat: NDArray[np.bool_], is_to_scale: bool) -> None:
    """Give each side of a 3-D box room for its ticks, and one scale if that suits."""
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    sides = 1.15 * (high - low)  # Ticks at the very ends would run into the next axis's.
    longest = sides.max() or 1
    if is_to_scale:
        sides = shares = np.maximum(sides, _SHORTEST_SIDE * longest)
    else:
        sides, shares = np.where(is_flat, longest, sides), np.ones(3)
    middles, shares = (low + high) / 2, shares / shares.max()
    for k, name in enumerate("xyz"):
        axis, ends = getattr(ax, f"{name}axis"), middles[k] + sides[k] * np.array([-0.5, 0.5])
        ax.set(**{f"{name}lim": ends})
        axis.get_major_locator().set_params(nbins=round(_MOST_TICKS * shares[k]))
        if is_flat[k]:
            axis.set_ticks([middles[k]])
        elif shares[k] < _SHORT_SIDE:
            ticks = axis.get_major_locator().tick_values(*ends)
            axis.set_ticks(ticks[(ends[0] <= ticks) & (ticks <= ends[1])][[0, -1]])
    ax.tick_params("z", pad=8)
    ax.zaxis.labelpad = 10
    ax.set_box_aspect(shares, zoom=0.85)  # Or the figure's edge would cut the labels.


def plot_ellipsoid(
    ax: Any,
    middle: Floats,
    axes: Floats,
    radii: Floats,
    points: Floats | None = None,
    touching: Floats | None = None,
    normals: Floats | None = None,
) -> Any:
    """With some points and those that are `touching`, or with a polytope's `side_normals`."""
    d, rank = len(middle), int(np.count_nonzero(radii))
    ax = ax or new_axes(d == 3)
    solid = ax.name == "3d"
    shown = 3 if solid else 2
    if solid and d < 3:
        raise InputError("3-D axes need an ellipsoid of at least three dimensions")
    # Up to `shown` dimensions are drawn as they are, and more along the longest axes.
    frame, zero = (np.eye(d, shown), np.zeros(d)) if d <= shown else (axes[:, :shown], middle)
    center = (middle - zero) @ frame
    shape = (axes * radii).T @ frame  # From u to the picture.

    def picture(u: Floats) -> Floats:
        k = min(u.shape[-1], d)
        return np.asarray(center + u[..., :k] @ shape[:k])

    outline = picture(_sphere(solid)[..., :shown])
    drawn, contacts = [outline.reshape(-1, shown)], np.empty((0, shown))
    if points is not None and touching is not None:
        ax.scatter(*((points - zero) @ frame).T, s=3 if solid else 6, color="0.6", label="points")
        contacts = (touching - zero) @ frame
    elif normals is not None and rank > 0:
        contacts = picture(normals[np.linalg.norm(normals, axis=1) > 1 - _TOUCHING])
        if (k := min(rank, shown)) > 1:
            faces = [picture(face) for face in _faces(normals[:, :k], 2 * rank)]
            _draw_faces(ax, faces, "polytope" if k == rank else "section of the polytope")
            drawn += faces

    if solid and rank > 2:
        style = {"color": "C0", "linewidth": 0.6, "rstride": 2, "cstride": 2}
        ax.plot_wireframe(*np.moveaxis(outline, -1, 0), label="ellipsoid", **style)
    else:
        ax.plot(*picture(_sphere(False)[0, :, :2]).T, color="C0", label="ellipsoid")
    if len(contacts):
        style = {"depthshade": False} if solid else {}
        ax.scatter(*contacts.T, s=24, color="C3", label="contacts", zorder=3, **style)
    if d > shown:
        ax.set(xlabel="along the longest axis", ylabel="along the second axis")
    elif d == 1:
        ax.set_yticks([])
    widths = np.linalg.norm(shape, axis=0)
    is_flat = widths <= _FLAT * widths.max() * (rank < shown)
    is_to_scale = _have_one_unit(widths[~is_flat])
    if solid:
        _fit_box(ax, np.vstack(drawn), is_flat, is_to_scale)
    elif is_to_scale:
        ax.set_aspect("equal", adjustable="datalim")
    legend_above(ax)
    return ax
