"""Pictures of a design's runs."""

from typing import Any

import numpy as np

from .._types import Floats, Indices
from ._charts import new_axes, printable
from ._designs import MOST_LABELS, Factor, is_mixture, positions, triangle

_MOST_BLOCKS_NAMED = 10


def _points(ax: Any, x: Floats, y: Floats, blocks: Indices | None) -> None:
    """Each block's rings are a little larger than the last's, so that all show."""
    labels = np.zeros(len(x), int) if blocks is None else blocks
    distinct = np.unique(labels)
    if 1 < len(distinct) <= _MOST_BLOCKS_NAMED:
        for k, block in enumerate(distinct):
            own = labels == block
            style = {"markersize": 6 + 4 * k, "markerfacecolor": "none", "markeredgewidth": 1.5}
            ax.plot(x[own], y[own], "o", label=f"block {block}", **style)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, labelspacing=1.5)
    else:
        distinct = distinct[:1]
        ax.plot(x, y, "o", markersize=8)
    points = np.column_stack([x, y])
    coarse = (points / np.maximum(np.ptp(points, axis=0), 1e-300)).round(3)
    _, firsts, counts = np.unique(coarse, axis=0, return_index=True, return_counts=True)
    for first, count in zip(firsts[counts > 1], counts[counts > 1], strict=True):
        offset = (3 + 2 * len(distinct),) * 2
        ax.annotate(f"\u00d7{count}", points[first], offset, textcoords="offset points")


def _dots(ax: Any, factor: Factor, blocks: Indices | None) -> None:
    """Replicates are stacked."""
    x = positions(factor, ax.xaxis)
    order = np.argsort(x, kind="stable")
    heights = np.empty(len(x))
    heights[order] = np.arange(len(x)) - np.searchsorted(x[order], x[order]) + 1
    _points(ax, x, heights, blocks)
    ax.set(ylabel="runs", ylim=(0, heights.max() + 1))
    ax.yaxis.get_major_locator().set_params(integer=True)


def _sheet(ax: Any, factors: list[Factor], blocks: Indices | None) -> None:
    values = np.array([factor.values for factor in factors], float).T
    spans = np.ptp(values, axis=0)
    shares = np.where(spans > 0, (values - values.min(axis=0)) / np.where(spans > 0, spans, 1), 0.5)
    extent = (-0.5, len(factors) - 0.5, len(values) + 0.5, 0.5)
    style = {"aspect": "auto", "interpolation": "nearest", "vmin": 0, "vmax": 1}
    image = ax.imshow(shares, "coolwarm", extent=extent, **style)
    ax.figure.colorbar(image, ax=ax).set_ticks([0, 1], labels=["low, or first", "high, or last"])
    shown = range(0, len(factors), -(-len(factors) // MOST_LABELS))
    names = [printable(factors[k].name) for k in shown]
    ax.set_xticks(shown, names, rotation=90 * (len("".join(names)) > 30), parse_math=False)
    ax.set_ylabel("run" if blocks is None else "run, with lines between the blocks")
    ax.yaxis.get_major_locator().set_params(integer=True)
    for last in [] if blocks is None else np.flatnonzero(np.diff(blocks)):
        ax.axhline(last + 1.5, color="k")


def plot_runs(ax: Any, factors: list[Factor], blocks: Indices | None) -> Any:
    ax = ax or new_axes(False)
    if len(factors) == 1:
        _dots(ax, factors[0], blocks)
    elif len(factors) == 2:
        _points(ax, positions(factors[0], ax.xaxis), positions(factors[1], ax.yaxis), blocks)
        ax.margins(0.12)
    elif is_mixture(factors):
        _points(ax, *triangle(ax, factors), blocks)
    else:
        _sheet(ax, factors, blocks)
    return ax
