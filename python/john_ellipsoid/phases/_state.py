"""The oracle and the iterate, and the start and the end of a run."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input._arrays import as_vector
from .._input._chunks import as_whole
from .._input._options import as_positive, as_weights, make_options
from .._input._progress import Callback, Watcher
from .._results._solution import Solution, from_fields
from .._types import Floats, Indices


class Oracle:
    """The counted leverage-score oracle, and the accounts of one run.

    It keeps a whitened copy of `A`, which must not change while the oracle is in use. The options
    are those of `solve`, and apply to all the phases together; `eps` decides the status that
    `finish` reports. An oracle and its iterates serve one thread at a time.
    """

    __module__ = "john_ellipsoid.phases"

    def __init__(
        self,
        A: ArrayLike,
        eps: float = 1e-9,
        *,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        memory_limit: int | None = None,
        callback: Callback | None = None,
        trace: bool = False,
    ) -> None:
        eps = as_positive(eps, "eps")
        watcher = None if callback is None else Watcher(callback, False, eps)
        options = make_options(
            eps, None, max_iter, time_limit, watcher, trace, threads, memory_limit
        )
        self._core = _core.Job.oracle(options, as_whole(A, "A", memory_limit))
        self._traced = trace

    @classmethod
    def _around(cls, core: _core.Oracle, traced: bool) -> Self:
        oracle = cls.__new__(cls)
        oracle._core, oracle._traced = core, traced
        return oracle

    def _given_start(self) -> "Iterate | None":
        start = _core.given_start(self._core)
        return None if start is None else Iterate._around(self, start)

    @property
    def n_rows(self) -> int:
        """The number of rows."""
        return self._core.rows()

    @property
    def rank(self) -> int:
        """The numerical rank, which takes the place of d."""
        return self._core.rank()

    @property
    def queries(self) -> int:
        """The queries spent so far, by every phase."""
        return self._core.queries()

    def scores(self, weights: ArrayLike) -> Floats:
        """One query. The weights may have any sign and sum, if M is positive definite."""
        return self._core.scores(as_vector(weights, "weights"))

    def log_det(self, weights: ArrayLike) -> float:
        """``log det M(weights)``, whose gradient is the scores. It is not a query."""
        return self._core.log_det(as_vector(weights, "weights"))

    def __repr__(self) -> str:
        return f"<Oracle: {self.n_rows} rows of rank {self.rank}, {self.queries} queries spent>"


class Iterate:
    """A design with its scores. Making one is a query; the default is the uniform design."""

    __module__ = "john_ellipsoid.phases"

    def __init__(self, oracle: Oracle, weights: ArrayLike | Solution | None = None) -> None:
        given = np.ones(oracle.n_rows) if weights is None else weights
        self.oracle = oracle
        self._core = _core.Iterate(oracle._core, as_weights(given, "weights", oracle.n_rows))

    @classmethod
    def _around(cls, oracle: Oracle, core: _core.Iterate) -> Self:
        design = cls.__new__(cls)
        design.oracle, design._core = oracle, core
        return design

    @property
    def weights(self) -> Floats:
        """A copy of the weights."""
        return self._core.weights()

    @property
    def scores(self) -> Floats:
        """A copy of the scores of all rows."""
        return self._core.scores()

    @property
    def support(self) -> Indices:
        """The rows that have weight."""
        return np.flatnonzero(self.weights)

    @property
    def gap(self) -> float:
        """``max v / d - 1``, in plain arithmetic. The paper's gap g is d times this."""
        return self._core.gap()

    def __repr__(self) -> str:
        return f"<Iterate: gap {self.gap:.2g}, weight on {len(self.support)} rows>"


def kumar_yildirim(oracle: Oracle) -> Iterate:
    """Put equal weight on d rows, each extremal along a direction orthogonal to those before.

    It reads the rows directly, and spends one query on the result.
    """
    return Iterate._around(oracle, _core.kumar_yildirim(oracle._core))


def finish(design: Iterate) -> Solution:
    """Certify the design against the input itself, and return it with the oracle's accounts.

    Short of the oracle's `eps` and of any limit, the status is "stalled", or if only rounding error
    is left, "precision_limit". It does not warn.
    """
    return from_fields(_core.finish(design._core), design.oracle._traced)
