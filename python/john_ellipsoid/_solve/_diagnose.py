"""The constants of an instance, and the advice that the paper's algorithms take from them."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._input._chunks import as_whole
from .._input._options import as_weights, make_options
from .._results._solution import Solution
from .._types import Indices

# The absolute constant of the paper's localised FISTA lemma.
_C1 = 1 / 126**2


@dataclass(frozen=True)
class Advice:
    """The instance constants of Algorithm 1. Whatever is left out is found on the way.

    Attributes
    ----------
    tolerance : float, optional
        Identification ends once ``max v - d`` is at most this,
    slack : float, optional
        and no row with weight has ``v < d - slack / 2``.
    smoothness : float, optional
        The accelerated phase takes steps of ``1 / smoothness``,
    cycle : int, optional
        and restarts after this many.
    """

    __module__ = "john_ellipsoid"

    tolerance: float | None = None
    slack: float | None = None
    smoothness: float | None = None
    cycle: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """The constants of an instance at its optimum. H is the Hessian on the contacts.

    Attributes
    ----------
    contacts : ndarray
        The rows whose score is d, to a relative 1e-9.
    slack : float
        d minus the highest other score; infinite if there is no other row.
    min_weight : float
        The least weight of a contact.
    mu, L, kappa : float
        The least eigenvalue of H on vectors that sum to zero, its largest eigenvalue, and
        ``L / mu``. Dependent contacts make `mu` 0 and `kappa` infinite.
    c0 : float
        The localisation constant: within it of the optimal log det, the face is known.
    degenerate : bool
        Whether a contact has no weight, or the contacts' matrices ``a a^T`` are dependent.
    eps : float
        The accuracy of the design at which all this was measured.
    """

    __module__ = "john_ellipsoid"

    contacts: Indices
    slack: float
    min_weight: float
    mu: float
    L: float
    kappa: float
    c0: float
    degenerate: bool
    eps: float

    def advice(self, method: str = "newton") -> Advice:
        """The constants with which the paper's theorems run `method`."""
        if self.degenerate:
            raise InputError("the paper gives no constants for a degenerate optimum")
        if method in ("newton", "newton-oracle"):
            return Advice(self.c0, self.slack)
        if method != "accelerated":
            raise InputError(f"the method {method!r} takes no advice")
        cycle = math.ceil(math.sqrt(8 * 9 * self.kappa)) - 1
        return Advice(min(self.c0, _C1 / self.kappa**3), self.slack, 4 * self.L, cycle)

    def __repr__(self) -> str:
        return (
            f"<Diagnosis {'degenerate' if self.degenerate else 'nondegenerate'}: "
            f"{len(self.contacts)} contacts, kappa {self.kappa:.4g}, slack {self.slack:.3g}, "
            f"least weight {self.min_weight:.3g}, c0 {self.c0:.3g}>"
        )


def diagnose(
    A: ArrayLike, weights: ArrayLike | Solution, *, threads: int | None = None
) -> Diagnosis:
    """Measure the contact set and the conditioning of the optimum.

    Parameters
    ----------
    A : array_like, shape (n, d)
    weights : array_like of shape (n,), or Solution
        A design near the optimum. It is first refined to the limit of precision, so the result
        does not depend on how accurate it was.
    threads : int, optional
        The most threads to use.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> A = [[2, 0], [0, 1], [1, 1], [1, -1]]
    >>> je.diagnose(A, je.solve(A))
    <Diagnosis nondegenerate: 3 contacts, kappa 2, slack 0.5, least weight 0.333, c0 0.00722>
    """
    matrix = as_whole(A, "A")
    given = as_weights(weights, "weights", matrix.shape[0], A)
    return Diagnosis(**_core.diagnose(matrix, given, make_options(threads=threads)))
