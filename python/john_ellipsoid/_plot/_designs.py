"""Pictures of a design's weights, and of its sensitivity."""

from typing import Any, NamedTuple, Self

import numpy as np

from .._types import Floats, Indices
from ._charts import legend_above, new_axes, printable

MOST_LABELS = 30
# A curve or a backdrop of more points than this is thinned.
_MOST_DRAWN = 5000
# A triangle leaves out the shares that all points have, unless those are nearly the whole.
_MOST_FIXED = 0.99
_CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])


class Factor(NamedTuple):
    name: str
    # One per candidate: a number, or a place in `levels` if there are any.
    values: Any
    levels: list[Any]

    @classmethod
    def of(cls, column: Any) -> Self:
        """From a column of a typed table."""
        is_truth = column.values.dtype == bool
        return cls(str(column.name), column.values, [False, True] if is_truth else [*column.levels])


def positions(factor: Factor, axis: Any) -> Any:
    """Label an axis with a factor, whose text is never read as mathematics."""
    axis.set_label_text(printable(factor.name), parse_math=False)
    if levels := factor.levels:
        shown = range(0, len(levels), -(-len(levels) // MOST_LABELS))
        axis.set_ticks(shown, [printable(str(levels[k])) for k in shown], parse_math=False)
    return factor.values.astype(float)


def is_mixture(factors: list[Factor]) -> bool:
    """Whether they are three shares of one total."""
    if len(factors) != 3 or any(factor.levels for factor in factors):
        return False
    shares = np.array([factor.values for factor in factors], float)
    totals = shares.sum(axis=0)
    # Tables give shares to as few as three digits.
    return bool(shares.min() >= 0 and totals.min() > 0.995 * totals.max() > 0)


def _bubbles(ax: Any, x: Floats, y: Floats, support: Indices, weights: Floats) -> None:
    ax.scatter(x, y, s=6, color="0.7")
    x, y = x[support], y[support]
    ax.scatter(x, y, s=900 * weights / weights.max() * min(1, MOST_LABELS / len(x)), alpha=0.5)
    for *point, weight in zip(x, y, weights, strict=True) if len(x) <= MOST_LABELS else []:
        ax.annotate(f"{weight:.3f}", point, (0, 18), textcoords="offset points", ha="center")


def triangle(ax: Any, factors: list[Factor]) -> tuple[Floats, Floats]:
    """Draw the frame of a mixture, and return where its points are."""
    shares = np.array([factor.values for factor in factors], float)
    for share in (0.25, 0.5, 0.75):
        for k in range(3):
            ends = share * _CORNERS[k] + (1 - share) * np.delete(_CORNERS, k, axis=0)
            ax.plot(*ends.T, color="0.9", linewidth=0.8, zorder=0)
    ax.plot(*_CORNERS[[0, 1, 2, 0]].T, color="0.3", linewidth=1, zorder=0)
    # Where every point has some of a component, the triangle covers only what is left.
    total, floors = shares.sum(axis=0).mean(), shares.min(axis=1)
    floors *= floors.sum() < _MOST_FIXED * total
    shares -= floors[:, None]
    x, y = _CORNERS.T @ (shares / shares.sum(axis=0))
    tops = [f" = {total - floors.sum() + floor:.4g}" * bool(floors.any()) for floor in floors]
    for factor, top, corner, rise in zip(factors, tops, _CORNERS, (-30, -30, 34), strict=True):
        options = {"textcoords": "offset points", "ha": "center", "parse_math": False}
        ax.annotate(printable(factor.name) + top, corner, (0, rise), weight="bold", **options)
    ax.set(aspect="equal", xlim=(-0.15, 1.15), ylim=(-0.15, 1.05))
    ax.set_axis_off()
    return x, y


def plot_weights(
    ax: Any, support: Indices, weights: Floats, factors: list[Factor], unit: str, labels: list[Any]
) -> Any:
    """The weights at their settings, where those can be drawn; otherwise one labelled bar each."""
    ax = ax or new_axes(False)
    if len(factors) == 1:
        values = positions(factors[0], ax.xaxis)
        ax.plot(values, np.zeros(len(values)), "|", color="0.7")
        ax.stem(values[support], weights, basefmt=" ")
        ax.set_ylabel("weight")
    elif len(factors) == 2:
        x, y = positions(factors[0], ax.xaxis), positions(factors[1], ax.yaxis)
        _bubbles(ax, x, y, support, weights)
        ax.margins(0.22)
    elif is_mixture(factors):
        _bubbles(ax, *triangle(ax, factors), support, weights)
    elif len(weights) > _MOST_DRAWN:
        ax.fill_between(range(len(weights)), weights, step="mid")
        ax.set(xlabel="support point", ylabel="weight")
    else:
        ax.bar(range(len(weights)), weights)
        if len(weights) <= MOST_LABELS:
            names = [printable(str(label)) for label in labels]
            ax.set_xticks(range(len(weights)), names, rotation=90, parse_math=False)
        ax.set(xlabel=unit if len(weights) <= MOST_LABELS else "support point", ylabel="weight")
    return ax


def plot_sensitivity(
    ax: Any, values: Floats, bounds: Floats, support: Indices, factors: list[Factor], unit: str
) -> Any:
    """Over the settings if there is one factor, and otherwise from the highest down."""
    ax = ax or new_axes(False)
    ax.set_ylabel("sensitivity")
    if len(factors) == 1:
        x = positions(factors[0], ax.xaxis)
        shown = np.argsort(x, kind="stable")
        style = "_" if factors[0].levels else "-"
    else:
        if np.ptp(bounds) > 0:
            values, bounds = values - bounds, np.zeros(len(values))
            ax.set_ylabel("sensitivity minus its bound")
        shown, style = np.argsort(-values, kind="stable"), "-"
        x = np.argsort(shown) + 1.0
        ax.set_xlabel(f"{unit}s, by falling sensitivity")
        if len(x) > _MOST_DRAWN:
            shown = shown[np.unique(np.geomspace(1, len(x), _MOST_DRAWN).astype(int)) - 1]
        if len(x) > 10 * max(len(support), MOST_LABELS):
            ax.set_xscale("log")
        else:
            ax.xaxis.get_major_locator().set_params(integer=True)
    ax.plot(x[shown], values[shown], style, label="sensitivity")
    ax.plot(x[shown], bounds[shown], ":", color="k", label="bound")
    size = 6 if len(support) <= MOST_LABELS else 2
    ax.plot(x[support], values[support], "o", markersize=size, label="has weight")
    ax.update_datalim([(x[0], 0)])  # Or ties would be blown up to their noise.
    ax.autoscale_view()
    legend_above(ax)
    return ax
