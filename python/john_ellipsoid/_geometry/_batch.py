"""The ellipsoids around many small clouds, in one call."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input._options import as_positive, make_options
from .._results._stored import require
from .._solve._batch import SolutionBatch, _Batch, as_stack, solutions_of
from .._types import Floats, Indices
from .._warnings import ConvergenceWarning, warn
from ._ellipsoid import Ellipsoid, Parts
from ._fit import far_worse_than


class EllipsoidBatch(_Batch[Ellipsoid]):
    """The attributes of `Ellipsoid` for k clouds, each with a first axis of length k.

    They are `center`, `radii`, `axes`, `log_volume`, `rank` and `eps`, and the properties below.
    `solution` is a `SolutionBatch`.
    """

    _FIELDS = (
        *("solution", "center", "radii", "axes", "log_volume", "rank", "eps"),
        *("_order", "_coefficients"),
    )

    solution: SolutionBatch
    center: Floats
    radii: Floats
    axes: Floats
    log_volume: Floats
    _order: Indices
    _coefficients: Floats

    def _validate(self) -> None:
        require(
            len(self) == len(self.solution) == len(self._coefficients), "the items do not match"
        )

    @property
    def volume(self) -> Floats:
        """Each ellipsoid's volume."""
        with np.errstate(over="ignore"):
            return np.exp(self.log_volume)

    def _item(self, i: int) -> Ellipsoid:
        d, rank = self.center.shape[1], self.rank[i]
        rows = self._coefficients[i, : d * rank].reshape(d, rank).copy()
        thickness = self._coefficients[i, d * rank : d * rank + d - rank].copy()
        parts = Parts(
            self.center[i].copy(), self._order[i].copy(), rows[:rank], rows[rank:], thickness
        )
        return Ellipsoid._of(_parts=parts, solution=self.solution[i], eps=self.eps[i].item())


def enclosing_batch(
    stack: ArrayLike | Sequence[ArrayLike],
    eps: float = 1e-9,
    *,
    centered: bool = False,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> EllipsoidBatch:
    """Run `enclosing` on many clouds of points, in one call and on several threads.

    Parameters
    ----------
    stack : array_like of shape (k, n, d), or a list of matrices with d columns
    eps, centered, max_iter, time_limit, threads
        As for `enclosing`. The limits apply to each item.

    Returns
    -------
    EllipsoidBatch
        Each item is what `enclosing` would return, to the bit. A bad item gets the status
        "invalid", and spoils no other. One warning covers all the items.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> batch = je.enclosing_batch([[[0], [4]], [[1], [2], [7]]])
    >>> batch.center.round(9).tolist(), batch.radii.round(9).tolist()
    ([[2.0], [4.0]], [[2.0], [3.0]])
    """
    items, d, errors = as_stack(stack)
    options = make_options(as_positive(eps, "eps"), None, max_iter, time_limit, threads=threads)
    fields = _core.enclosing_batch(items, d, bool(centered), options)
    batch = EllipsoidBatch._of(**{**fields, "solution": solutions_of(fields["solution"], errors)})
    if costly := np.count_nonzero((batch.eps > far_worse_than(eps)) & (batch.solution._codes == 0)):
        warn(
            f"{costly} of {len(batch)} ellipsoids are so thin, or so far from the origin, that "
            "storing them costs accuracy; see their eps",
            ConvergenceWarning,
        )
    return batch
