"""Many small problems in one call."""

import operator
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._core import InputError
from .._input._arrays import as_matrix, as_real
from .._input._options import as_positive, make_options
from .._results._solution import Solution, Status
from .._results._stored import Stored, require
from .._types import Floats, Indices, Matrix
from .._warnings import ConvergenceWarning, RankWarning, warn

_STATUSES = np.array([status.value for status in Status])  # In the order of the library's codes.
_Item = TypeVar("_Item")


class _Batch(Stored, Generic[_Item], ABC):
    """Stacked arrays, whose ``[i]`` is the single result."""

    eps: Floats
    rank: Indices

    @property
    def _solutions(self) -> Any:
        return getattr(self, "solution", self)

    @property
    def status(self) -> NDArray[np.str_]:
        """Each item's status, as text. A bad item's is "invalid", and its numbers are NaN."""
        return np.asarray(_STATUSES[self._solutions._codes])

    @property
    def errors(self) -> dict[int, str]:
        """Why each invalid item is so."""
        errors: dict[int, str] = self._solutions._errors
        return errors

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether each item reached the accuracy asked for."""
        return np.asarray(self.status == Status.CONVERGED.value)

    @abstractmethod
    def _item(self, i: int) -> _Item: ...

    def __len__(self) -> int:
        return len(self.eps)

    def __getitem__(self, index: int) -> _Item:
        """The single result, without its phases. An invalid item raises its `InputError`."""
        i = range(len(self))[operator.index(index)]
        if i in self.errors:
            raise InputError(f"item {i} is invalid: {self.errors[i]}")
        return self._item(i)

    def __iter__(self) -> Iterator[_Item]:
        return map(self.__getitem__, range(len(self)))

    def _tally(self) -> str:
        names, counts = np.unique(self.status, return_counts=True)
        tally = "".join(f", {count} {name}" for name, count in zip(names, counts, strict=True))
        return f"{len(self)} items{tally}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._tally()}>"


class SolutionBatch(_Batch[Solution]):
    """The attributes of `Solution` for k problems, each with a first axis of length k.

    They are `eps`, `rank`, `information`, `log_det`, `iterations`, `queries` and `passes`, and the
    properties below.
    """

    _FIELDS = (
        *("_codes", "_errors", "_offsets", "_weights", "eps", "rank", "information", "log_det"),
        *("iterations", "queries", "passes"),
    )

    _codes: Indices
    _errors: dict[int, str]
    _offsets: Indices
    _weights: Floats
    information: Floats
    log_det: Floats
    iterations: Indices
    queries: Indices
    passes: Floats

    def _validate(self) -> None:
        require(len(self.status) == len(self) == len(self._offsets) - 1, "the items do not match")
        require(self._offsets[-1] == len(self._weights), "the weights do not match")

    @property
    def weights(self) -> Floats | list[Floats]:
        """Of shape (k, n) if the items have one height, and otherwise a list."""
        heights = np.diff(self._offsets)
        if np.all(heights == heights[:1]):
            return self._weights.reshape(len(self), heights.max(initial=0))
        return np.split(self._weights, self._offsets[1:-1])

    def _item(self, i: int) -> Solution:
        weights = self._weights[self._offsets[i] : self._offsets[i + 1]]
        support = np.flatnonzero(weights)
        numbers = ("eps", "rank", "log_det", "iterations", "queries", "passes")
        return Solution(
            n_rows=len(weights),
            support=support,
            support_weights=weights[support],
            status=Status(_STATUSES[self._codes[i]]),
            information=self.information[i].copy(),
            _phases=[],
            trace=None,
            trace_phases=None,
            **{name: getattr(self, name)[i].item() for name in numbers},
        )


def as_stack(stack: Any) -> tuple[Matrix | list[Matrix], int, dict[int, str]]:
    """The items, their width, and why some could not even be converted."""
    if not isinstance(stack, Sequence) and np.asarray(stack).dtype != object:
        if not np.ma.is_masked(stack):
            array = as_real(stack, "stack")
            if array.ndim != 3:
                raise InputError(f"stack must have the shape (k, n, d), not {array.shape}")
            return array, array.shape[2], {}
    elif isinstance(stack, str | bytes) or not hasattr(stack, "__len__"):
        raise InputError(
            f"stack must be an array or a list of matrices, not a {type(stack).__name__}"
        )
    items, errors = [], {}
    for i, item in enumerate(stack):
        try:
            items.append(as_matrix(item, "the item"))
        except InputError as error:
            items.append(np.empty((0, 0)))
            errors[i] = str(error)
    if items and len(errors) == len(items) and getattr(stack, "ndim", 0) != 3:
        raise InputError(f"stack must be a list of matrices, and has none: {errors[0]}")
    widths = Counter(item.shape[1] for i, item in enumerate(items) if i not in errors)
    return items, max(widths, key=widths.__getitem__, default=0), errors


def solutions_of(fields: dict[str, Any], errors: dict[int, str]) -> SolutionBatch:
    fields["_errors"] |= errors
    batch = SolutionBatch._of(**fields)
    if batch._codes.any():
        first = "".join(f"; item {i}: {why}" for i, why in list(batch.errors.items())[:1])
        warn(f"not every item converged: {batch._tally()}{first}", ConvergenceWarning)
    return batch


def solve_batch(
    stack: ArrayLike | Sequence[ArrayLike],
    eps: float = 1e-9,
    *,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> SolutionBatch:
    """Run `solve` on many matrices, in one call and on several threads.

    Parameters
    ----------
    stack : array_like of shape (k, n, d), or a list of matrices with d columns
    eps, max_iter, time_limit, threads
        As for `solve`. The limits apply to each item.

    Returns
    -------
    SolutionBatch
        Each item is what `solve` would return, to the bit. A bad item gets the status "invalid",
        and spoils no other. One warning covers all the items.

    Examples
    --------
    >>> import numpy as np, john_ellipsoid as je
    >>> je.solve_batch(np.random.default_rng(0).normal(size=(100, 20, 3)))
    <SolutionBatch: 100 items, 100 converged>
    """
    items, d, errors = as_stack(stack)
    options = make_options(as_positive(eps, "eps"), None, max_iter, time_limit, threads=threads)
    batch = solutions_of(_core.solve_batch(items, d, options), errors)
    if deficient := np.count_nonzero((batch.rank > 0) & (batch.rank < d)):
        warn(
            f"{deficient} of {len(batch)} items are rank-deficient, and were solved in their span",
            RankWarning,
        )
    return batch
