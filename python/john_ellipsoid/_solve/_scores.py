"""Leverage scores, and the instruction set that computes them."""

from numpy.typing import ArrayLike

from .. import _core
from .._input._chunks import as_whole
from .._input._options import Seed, as_sketch, as_weights, make_options
from .._results._solution import Solution
from .._types import Floats


def leverage_scores(
    A: ArrayLike,
    weights: ArrayLike | Solution | None = None,
    *,
    sketch: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
) -> Floats:
    """Compute ``v_i = a_i^T M^-1 a_i`` for every row, where ``M = sum w_i a_i a_i^T``.

    Parameters
    ----------
    A : array_like, shape (n, d)
        Rank-deficient input is scored in the span of its rows.
    weights : array_like of shape (n,), or Solution, optional
        Not negative, and used as they are, whatever their sum. The default is ``1 / n`` each;
        ones give the diagonal of the hat matrix.
    sketch : int, optional
        Estimate the scores from this many random projections, without bias and with a relative
        standard error of ``sqrt(2 / sketch)``.
    rng : Generator or int, optional
        The source of those projections.
    threads : int, optional
        The most threads to use.

    Returns
    -------
    ndarray, shape (n,)

    Raises
    ------
    InputError
        If the input is not valid, or the rows that have weight do not span the others.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> A = [[2, 0], [0, 1], [1, 1], [1, -1]]
    >>> je.leverage_scores(A, [1 / 3, 0, 1 / 3, 1 / 3]).round(12).tolist()
    [2.0, 1.5, 2.0, 2.0]
    """
    matrix = as_whole(A, "A")
    given = None if weights is None else as_weights(weights, "weights", matrix.shape[0], A)
    return _core.leverage_scores(
        matrix, given, as_sketch(sketch, rng), make_options(threads=threads)
    )


def kernel() -> str:
    """Name the instruction set in use: "avx512", "avx2" or "portable".

    It is the best that the processor has. The environment variable ``JOHN_ELLIPSOID_KERNEL``, read
    at the library's first use, can lower it.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.kernel() in ("avx512", "avx2", "portable")
    True
    """
    return _core.kernel()
