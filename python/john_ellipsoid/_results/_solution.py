"""The result of a solve."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core import InputError
from .._plot._charts import plot_convergence
from .._types import Fields, Floats, Indices
from ._stored import Stored, require


class Status(StrEnum):
    """Why a run ended. Each member equals its name in lower case."""

    __module__ = "john_ellipsoid"

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    PRECISION_LIMIT = "precision_limit"
    INVALID = "invalid"  # Only for an item of a batch.
    STALLED = "stalled"


class Phase(NamedTuple):
    """What one phase spent, over all the times that it ran."""

    name: str
    iterations: int
    queries: int
    seconds: float


Phase.__module__ = "john_ellipsoid"


@dataclass(eq=False, repr=False)
class Solution(Stored):
    """A design p with its certificate.

    Attributes
    ----------
    n_rows : int
        The number of rows of the input.
    support, support_weights : ndarray
        The rows that have weight, in ascending order, and their weights.
    eps : float
        An upper bound on ``max v_i / rank - 1`` over all rows, rounding error included.
    status : Status
        Why the run ended. `eps` is true whatever it is.
    rank : int
        The numerical rank of the input.
    information : ndarray, shape (d, d)
        ``M = sum p_i a_i a_i^T``.
    log_det : float
        ``log det M``, or below full rank, the sum of the logs of its positive eigenvalues.
    iterations, queries : int
        The changes of the weights, and the weight vectors at which scores were computed.
    passes : float
        The rows read from the input, divided by `n_rows`.
    trace, trace_phases : ndarray or None
        With ``trace=True``, `Progress.gap` after each iteration, and its phase's place in `phases`.
    """

    _FIELDS = (
        *("n_rows", "support", "support_weights", "eps", "status", "rank", "information"),
        *("log_det", "iterations", "queries", "passes", "_phases", "trace", "trace_phases"),
    )

    n_rows: int
    support: Indices
    support_weights: Floats
    eps: float
    status: Status
    rank: int
    information: Floats
    log_det: float
    iterations: int
    queries: int
    passes: float
    _phases: list[Fields]
    trace: Floats | None
    trace_phases: Indices | None

    @cached_property
    def weights(self) -> Floats:
        """One weight per row. They sum to 1, and are exactly 0 off the support."""
        weights = np.zeros(self.n_rows)
        weights[self.support] = self.support_weights
        return weights

    @property
    def phases(self) -> tuple[Phase, ...]:
        """The phases, in the order in which they first ran."""
        return tuple(Phase(**phase) for phase in self._phases)

    @property
    def converged(self) -> bool:
        """Whether the accuracy asked for was reached."""
        return self.status is Status.CONVERGED

    def plot(self, ax: Any = None) -> Any:
        """Draw the trace, coloured by phase. Return the axes."""
        if self.trace is None or self.trace_phases is None:
            raise InputError("the solution has no trace to plot; solve with trace=True")
        names = [phase.name for phase in self.phases]
        return plot_convergence(ax, self.trace, self.trace_phases, names, self.eps)

    def __repr__(self) -> str:
        return (
            f"<Solution {self.status}: eps {self.eps:.2g}, weight on {len(self.support)} of "
            f"{self.n_rows} rows, rank {self.rank} of {len(self.information)}, "
            f"log det {self.log_det:.12g}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        phases = list(map(tuple, self.phases))
        return {**super().__getstate__(), "status": self.status.value, "phases": phases}

    def _validate(self) -> None:
        self.status = Status(self.status)
        self._phases = [Phase._make(phase)._asdict() for phase in self._phases]
        require(self.support.shape == self.support_weights.shape, "the weights miss their support")
        require(np.all((self.support >= 0) & (self.support < self.n_rows)), "no such rows")


_STATUSES = {status.value: status for status in Status}


def from_fields(fields: Fields, traced: bool) -> Solution:
    solution = Solution.__new__(Solution)
    solution.__dict__ = fields
    solution.status = _STATUSES[fields["status"]]
    if traced and solution.trace is None:
        solution.trace, solution.trace_phases = np.empty(0), np.empty(0, np.intp)
    return solution
