"""A picture of convergence, and what all the pictures share."""

from typing import Any

import numpy as np

from .._extras import require
from .._types import Floats, Indices

# Gaps below rounding are drawn here, as the scale is logarithmic.
_LEAST_GAP = 1e-16


def new_axes(solid: bool, figure: Any = None) -> Any:
    figure = figure or require("matplotlib.pyplot", "plot", "plot").figure(layout="constrained")
    return figure.add_subplot(projection="3d" if solid else None)


def legend_above(ax: Any) -> None:
    """There it covers nothing."""
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, columnspacing=1)


def plot_convergence(ax: Any, trace: Floats, phases: Indices, names: list[str], eps: float) -> Any:
    ax = ax or new_axes(False)
    steps, gaps = np.arange(1, len(trace) + 1), np.maximum(trace, _LEAST_GAP)
    ax.semilogy(steps, gaps, color="0.8", linewidth=1)
    for k in np.unique(phases):
        ax.semilogy(steps[phases == k], gaps[phases == k], ".", label=names[k])
    ax.axhline(max(eps, _LEAST_GAP), color="k", linestyle=":", label="certified eps")
    ax.set(xlabel="iteration", ylabel="gap over the rows in play")
    ax.xaxis.get_major_locator().set_params(integer=True)
    legend_above(ax)
    return ax


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)
