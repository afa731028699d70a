"""A design with a whole number of runs."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import InputError
from .._input import _frames
from .._input._options import Seed, as_generator
from .._listing import brief
from .._plot._designs import Factor
from .._plot._runs import plot_runs
from .._results._stored import Stored, require
from .._types import Fields, Floats, Indices
from ._candidates import Model
from ._goal import PLAIN, Goal
from ._precision import precision_lines

if TYPE_CHECKING:
    import pandas as pd

# What the bound leaves open is then its own rounding.
_PROVED = 1e-8


class ExactDesign(Stored):
    """The runs to make. `exact_design` and `Design.exact` return one.

    Below, M is ``X^T X`` over all runs, the existing ones included, less what blocks take. A prior
    is added to it once for each new run.

    Attributes
    ----------
    counts : ndarray, shape (n,)
        The new runs at each candidate, or group. From a region, each run is its own candidate.
    criterion : str
    value : float
        The criterion's value at M, as for `Design.value`.
    log_det : float
        ``log det M``.
    efficiency : float or None
        A proven lower bound on the efficiency, against any way of adding as many runs to the
        existing ones, whole or not. The best whole design can itself be below 1. It is None where
        there is no proof, as in most regions with continuous factors.
    """

    _FIELDS = (
        *("counts", "efficiency", "log_det", "_model"),
        *("criterion", "value", "_order", "_blocks", "_goal", "_report"),
    )

    counts: Indices
    criterion: str
    value: float
    log_det: float
    efficiency: float | None
    _model: Model
    # Each run's candidate, unless they just ascend, and its block if there are any.
    _order: Indices | None
    _blocks: Indices | None
    # Only if it has groups.
    _goal: Goal | None
    # What the search found out about the terms. The first format lacks it.
    _report: Fields | None

    def _validate(self) -> None:
        units = (self._goal or PLAIN).units(self._model.n_rows)
        require(self.counts.shape == (units,), "the counts do not match")
        for listed in (self._order, self._blocks):
            require(listed is None or len(listed) == self.counts.sum(), "the runs do not match")

    def _is_of(self, model: Model) -> bool:
        """Whether its counts can be those of these candidates."""
        is_listed = self._order is not None or self._report is None
        return is_listed and (model.labels is not None or self._model.n_rows == model.n_rows)

    @property
    def terms(self) -> list[str]:
        """The names of the model's columns."""
        return self._model.term_names if self._report is None else list(self._report["terms"])

    @property
    def covariance(self) -> Floats:
        """``M^-1``: the covariance of the terms' estimates, if a run has a variance of 1.

        A term that the design cannot estimate has an infinite variance.
        """
        if self._report is None:
            raise InputError("this design was saved without its covariance; choose the runs again")
        return np.array(self._report["covariance"])

    def _sheet(self, shuffle: Seed | bool = None) -> tuple[Indices, Indices, Indices | None]:
        """For each line of the run sheet: its row of the candidates, its run, and its block."""
        units = self._order
        units = np.repeat(np.arange(len(self.counts)), self.counts) if units is None else units
        if shuffle is not None and shuffle is not False:
            keys = as_generator(None if shuffle is True else shuffle).permutation(len(units))
            units = units[keys if self._blocks is None else np.lexsort((keys, self._blocks))]
        numbers = np.arange(1, len(units) + 1)
        if self._goal is None:
            return units, numbers, self._blocks
        members = {unit: self._goal.rows_of(np.array([unit])) for unit in set(units.tolist())}
        rows = [members[unit] for unit in units.tolist()]
        return np.concatenate(rows), np.repeat(numbers, list(map(len, rows))), None

    def to_frame(self, shuffle: Seed | bool = None) -> "pd.DataFrame":
        """The run sheet: one row per new run, numbered from 1, with a column "block" if it has any.

        The rows of a group share its number.

        Parameters
        ----------
        shuffle : int, Generator or True, optional
            A seed, to put the runs of each block in a random order, as they should be made.
        """
        rows, numbers, blocks = self._sheet(shuffle)
        sheet = (self._goal or PLAIN).labelled(self._model, rows)
        if blocks is not None:
            sheet.insert(0, _frames.free_name(sheet.columns, "block"), blocks)
        index = numbers if self._goal else range(1, len(sheet) + 1)
        return sheet.set_axis(index).rename_axis("run")

    def _facts(self) -> list[tuple[str, str]]:
        runs = str(self.counts.sum())
        if self._blocks is not None:
            sizes = np.unique(self._blocks, return_counts=True)[1]
            runs += f", in blocks of {brief(sizes.tolist(), str)}"
        if self._report and self._report["existing"]:
            runs += f", after {self._report['existing']} existing"
        found = self._report["facts"] if self._report else [("log det", f"{self.log_det:.12g}")]
        return [("runs", runs), *found, ("efficiency", self._bound())]

    def _bound(self) -> str:
        if self.efficiency is None:
            return "no bound is known"
        if self.efficiency > 1 - _PROVED:
            return "at least 99.99%; proved optimal"
        return f"at least {math.floor(1e4 * self.efficiency) / 100:g}%"

    def summary(self) -> str:
        """The D-, A- and I-values, each term's standard error, and the worst correlations."""
        lines = [f"{name:<11}{value}" for name, value in self._facts()]
        return "\n".join(lines + self._precision())

    def _precision(self) -> list[str]:
        if self._report is None:
            return []
        rows = len(self._sheet()[0]) + self._report["existing"]
        mean_variance = self._report["mean_variance"]
        return precision_lines(self.terms, self.covariance, self.log_det, mean_variance, rows)

    def plot(self, ax: Any = None) -> Any:
        """Draw the runs, and return the axes.

        They stand at their settings if there are one or two factors, and in a triangle for a
        mixture of three. Otherwise the run sheet is drawn, coloured from each factor's low to high.
        """
        rows, _, blocks = self._sheet()
        table = _frames.typed(self._model.settings(rows), "the runs")
        used = self._report["factors"] if self._report else None
        columns = [c for c in table.columns if not c.flaw and (not used or str(c.name) in used)]
        return plot_runs(ax, list(map(Factor.of, columns)), blocks)

    def __repr__(self) -> str:
        text = f"<ExactDesign: {self.counts.sum()} runs"
        if self._is_of(self._model):
            unit = "candidates" if self._goal is None else "groups"
            text += f" at {np.count_nonzero(self.counts)} of {len(self.counts)} {unit}"
        if self.criterion != "D" or self.efficiency is None:
            text += f", {self.criterion} value {self.value:.8g}"
        bound = "" if self.efficiency is None else f", efficiency at least {self.efficiency:.4%}"
        return f"{text}{bound}>"
