"""Flat points in a text file that declares them float32, but may have more digits than that.

The solver takes points for flat to within the rounding of their type. Read as float64, a tilted
plate that was rounded to print would get a very thin ellipsoid, whose long radii are too long.
"""

import numpy as np

from .._types import Floats, Matrix

# The most that a plate may be thick, and that float32 may blur it, relative to its width.
_THICKNESS, _BLUR = 1e-4, 0.1


def _is_printed_float32(points: Floats) -> bool:
    """Whether the float32 nearest to each number, if printed to as many digits, is that number."""
    error = np.abs(points.astype(np.float32) - points)
    inexact, error = points[error > 0], error[error > 0]
    last_digit = 10 ** np.ceil(np.log10(1.999 * error))
    return np.allclose(np.round(inexact / last_digit) * last_digit, inexact, rtol=1e-15, atol=0)


def keep_flat(points: Floats) -> Matrix:
    """The points as they are, unless they are flat only to within the rounding of float32.

    Those become float32 if that loses no digit, and are otherwise projected onto their plane.
    """
    sizes = np.abs(points).max(axis=0)
    if not 1e-30 < sizes.max() < 1e30:
        return points
    centred = points - points[0]
    centred -= centred.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    widths = spreads / len(points) ** 0.5
    single, double = (np.finfo(kind).eps * (abs(axes) @ sizes) for kind in (np.float32, np.float64))
    is_thin = (double < widths) & (widths <= 4 * single)
    if is_thin.any() and 4 * single[0] <= _BLUR * widths[0] and _is_printed_float32(points):
        return points.astype(np.float32)
    normals = axes[is_thin & (widths <= _THICKNESS * widths[0])]
    return np.asarray(points - centred @ normals.T @ normals)
