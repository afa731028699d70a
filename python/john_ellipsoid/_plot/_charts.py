"""Pictures of designs and of convergence, and what all the pictures share."""

from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .._types import Floats, Indices

# Gaps below rounding are drawn here, as the scale is logarithmic.
_LEAST_GAP = 1e-16
_MOST_LABELS = 30


def new_axes(solid: bool, figure: Any = None) -> Any:
    figure = figure or require("matplotlib.pyplot", "plot", "plot").figure(layout="constrained")
    return figure.add_subplot(projection="3d" if solid else None)


def plot_convergence(ax: Any, trace: Floats, phases: Indices, names: list[str], eps: float) -> Any:
    ax = ax or new_axes(False)
    steps, gaps = np.arange(1, len(trace) + 1), np.maximum(trace, _LEAST_GAP)
    ax.semilogy(steps, gaps, color="0.8", linewidth=1)
    for k in np.unique(phases):
        ax.semilogy(steps[phases == k], gaps[phases == k], ".", label=names[k])
    ax.axhline(max(eps, _LEAST_GAP), color="k", linestyle=":", label="certified eps")
    ax.set(xlabel="iteration", ylabel="gap over the rows in play")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend()
    return ax


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "\ufffd" for char in text)


class Factor(NamedTuple):
    name: str
    # One per candidate: a number, or a place in `levels` if there are any.
    values: Any
    levels: list[Any]


def _positions(factor: Factor, axis: Any) -> Any:
    """Label an axis with a factor, whose text is never read as mathematics."""
    axis.set_label_text(printable(factor.name), parse_math=False)
    if levels := factor.levels:
        shown = range(0, len(levels), -(-len(levels) // _MOST_LABELS))
        axis.set_ticks(shown, [printable(str(levels[k])) for k in shown], parse_math=False)
    return factor.values.astype(float)


def plot_design(ax: Any, support: Indices, weights: Floats, factors: list[Factor]) -> Any:
    """Over one or two factors, the weights at their settings; otherwise one bar each."""
    ax = ax or new_axes(False)
    if len(factors) == 1:
        values = _positions(factors[0], ax.xaxis)
        ax.plot(values, np.zeros(len(values)), "|", color="0.7")
        ax.stem(values[support], weights, basefmt=" ")
        ax.set_ylabel("weight")
    elif len(factors) == 2:
        x, y = _positions(factors[0], ax.xaxis), _positions(factors[1], ax.yaxis)
        ax.scatter(x, y, s=6, color="0.7")
        x, y = x[support], y[support]
        ax.scatter(x, y, s=900 * weights / weights.max(), alpha=0.5)
        for *point, weight in zip(x, y, weights, strict=True) if len(x) <= _MOST_LABELS else []:
            ax.annotate(f"{weight:.3f}", point, (0, 18), textcoords="offset points", ha="center")
        ax.margins(0.22)
    else:
        ax.bar(range(len(weights)), weights)
        if len(weights) <= _MOST_LABELS:
            ax.set_xticks(range(len(weights)), support, rotation=90)
        ax.set(
            xlabel="candidate" if len(weights) <= _MOST_LABELS else "support point", ylabel="weight"
        )
    return ax
