"""Pictures of designs and of convergence, and what all the pictures share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import InputError
from .._extras import require
from .._input._table import Column, Kind

if TYPE_CHECKING:
    from .._designs._design import Design
    from .._results._solution import Solution

_MOST_LABELS = 30


def new_axes(solid: bool, figure: Any = None) -> Any:
    figure = figure or require("matplotlib.pyplot", "plot", "plot").figure(layout="constrained")
    return figure.add_subplot(projection="3d" if solid else None)


def plot_convergence(solution: "Solution", ax: Any) -> Any:
    if solution.trace is None or solution.trace_phases is None:
        raise InputError("the solution has no trace to plot; solve with trace=True")
    ax = ax or new_axes(False)
    steps, gaps = np.arange(1, len(solution.trace) + 1), np.maximum(solution.trace, 1e-16)
    ax.semilogy(steps, gaps, color="0.8", linewidth=1)
    for k in np.unique(solution.trace_phases):
        own = solution.trace_phases == k
        ax.semilogy(steps[own], gaps[own], ".", label=solution.phases[k].name)
    ax.axhline(max(solution.eps, 1e-16), color="k", linestyle=":", label="certified eps")
    ax.set(xlabel="iteration", ylabel="gap over the rows in play")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend()
    return ax


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "\ufffd" for char in text)


def _positions(factor: Column, axis: Any) -> Any:
    """Label an axis with a factor, whose text is never read as mathematics."""
    axis.set_label_text(printable(str(factor.name)), parse_math=False)
    if factor.kind is Kind.NUMERIC:
        return factor.values
    levels = [False, True] if factor.kind is Kind.BOOLEAN else factor.levels
    shown = range(0, len(levels), -(-len(levels) // _MOST_LABELS))
    axis.set_ticks(shown, [printable(str(levels[k])) for k in shown], parse_math=False)
    return factor.values.astype(int)


def plot_design(design: "Design", ax: Any) -> Any:
    """Over one or two factors, the weights at their settings; otherwise one bar each."""
    ax = ax or new_axes(False)
    weights = design.solution.support_weights
    factors = [factor for factor, _ in design._model.factors()]
    if len(factors) == 1:
        values = _positions(factors[0], ax.xaxis)
        ax.plot(values, np.zeros(len(values)), "|", color="0.7")
        ax.stem(values[design.support], weights, basefmt=" ")
        ax.set_ylabel("weight")
    elif len(factors) == 2:
        x, y = _positions(factors[0], ax.xaxis), _positions(factors[1], ax.yaxis)
        ax.scatter(x, y, s=6, color="0.7")
        x, y = x[design.support], y[design.support]
        ax.scatter(x, y, s=900 * weights / weights.max(), alpha=0.5)
        for *point, weight in zip(x, y, weights, strict=True) if len(x) <= _MOST_LABELS else []:
            ax.annotate(f"{weight:.3f}", point, (0, 18), textcoords="offset points", ha="center")
        ax.margins(0.22)
    else:
        ax.bar(range(len(weights)), weights)
        if len(weights) <= _MOST_LABELS:
            ax.set_xticks(range(len(weights)), design.support, rotation=90)
        ax.set(
            xlabel="candidate" if len(weights) <= _MOST_LABELS else "support point", ylabel="weight"
        )
    return ax
