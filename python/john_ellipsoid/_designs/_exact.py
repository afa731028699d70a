"""A design with a whole number of runs."""

from typing import TYPE_CHECKING

import numpy as np

from .._results._stored import Stored, require
from .._types import Indices
from ._candidates import Model

if TYPE_CHECKING:
    import pandas as pd


class ExactDesign(Stored):
    """The runs to make. `Design.exact` returns one.

    Attributes
    ----------
    counts : ndarray, shape (n,)
        The new runs at each candidate.
    efficiency : float
        A proven lower bound on the D-efficiency, against any way of adding as many runs to the
        existing ones, whole or not. The best whole design can itself be below 1.
    log_det : float
        ``log det X^T X`` over all runs, the existing ones included.
    """

    _FIELDS = ("counts", "efficiency", "log_det", "_model")

    counts: Indices
    efficiency: float
    log_det: float
    _model: Model

    def _validate(self) -> None:
        require(self.counts.shape == self._model.candidates.shape[:1], "the counts do not match")

    def to_frame(self) -> "pd.DataFrame":
        """The run sheet: one row per new run, numbered from 1. Shuffle it before you run it."""
        sheet = self._model.settings(np.repeat(np.arange(len(self.counts)), self.counts))
        return sheet.set_axis(range(1, len(sheet) + 1)).rename_axis("run")

    def __repr__(self) -> str:
        return (
            f"<ExactDesign: {self.counts.sum()} runs at {np.count_nonzero(self.counts)} of "
            f"{len(self.counts)} candidates, efficiency at least {self.efficiency:.4%}>"
        )
