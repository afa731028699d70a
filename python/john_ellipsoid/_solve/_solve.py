"""The solver's entry point."""

from numpy.typing import ArrayLike

from .. import _core
from .._input._chunks import Chunks, as_source
from .._input._options import Seed, Start
from .._input._progress import Callback
from .._results._solution import Solution
from .._warnings import RankWarning, warn
from ._diagnose import Advice
from ._run import DefaultOnly, run_solver


def solve(
    A: ArrayLike,
    eps: float = 1e-9,
    *,
    method: str = "auto",
    advice: Advice | None = None,
    start: Start | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
    callback: Callback | None = None,
    progress: bool = False,
    trace: bool = False,
    low_memory: bool = False,
    sketch: int | None = None,
    rng: Seed = None,
) -> Solution:
    """Find weights p on the rows of `A` that maximise ``log det(sum p_i a_i a_i^T)``.

    Parameters
    ----------
    A : array_like, shape (n, d)
        float64 and float32 arrays are read in place, in any layout, and never changed. So are
        memory maps and SciPy's compressed rows. A Dask array is scanned where its chunks are.
    eps : float
        Stop once every leverage score is at most ``(1 + eps) * rank``.
    method : str
        "auto" is the fastest. The paper's Algorithm 1 is "newton", "newton-oracle" or
        "accelerated", and its baselines are "wolfe-atwood", "frank-wolfe", "multiplicative" and
        "averaged". The last three stop at a million iterations unless `max_iter` is given.
    advice : Advice, optional
        The instance constants of Algorithm 1, which otherwise guesses them.
    start : array_like of shape (n,), or an earlier result, optional
        A design to start from. A result may come from before rows were moved or appended.
    max_iter : int, optional
        The most iterations to take. An iteration is one change of the weights.
    time_limit : float, optional
        Seconds after which no new iteration begins.
    threads : int, optional
        The most threads to use; by default one per processor, within the process's CPU quota and
        ``OMP_NUM_THREADS``. It never changes the result.
    memory_limit : int, optional
        Bytes for the working set, or for a copy of the input; by default half of what the process
        may use.
    callback : callable, optional
        Called with a `Progress` after each iteration. Returning true stops the run.
    progress : bool
        Show a progress bar.
    trace : bool
        Record the gap after each iteration in `Solution.trace`.
    low_memory : bool
        Hold nothing per row, at the price of a pass or two more.
    sketch, rng : optional
        For "averaged": take its steps with scores estimated as in `leverage_scores`.

    Returns
    -------
    Solution
        The best design found. Any status but "converged" comes with a `ConvergenceWarning`, and
        rank-deficient input with a `RankWarning`.

    Raises
    ------
    InputError
        If the input or an option is not valid. It is a `ValueError`.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> s = je.solve([[2, 0], [0, 1], [1, 1], [1, -1]], eps=1e-12)
    >>> s.weights.round(6).tolist()
    [0.333333, 0.0, 0.333333, 0.333333]
    """
    source = as_source(A, "A", low_memory, method, threads, memory_limit)
    n, d = source.shape
    job = DefaultOnly(_core.solve_chunks) if isinstance(source, Chunks) else _core.Job
    solution: Solution = run_solver(
        job,
        (source,),
        A,
        n,
        eps,
        method=method,
        advice=advice,
        start=start,
        max_iter=max_iter,
        time_limit=time_limit,
        threads=threads,
        memory_limit=memory_limit,
        callback=callback,
        progress=progress,
        trace=trace,
        sketch=sketch,
        rng=rng,
    )["solution"]
    if solution.rank < d:
        warn(
            f"the input has rank {solution.rank} but {d} columns; "
            "it was solved in the span of its rows",
            RankWarning,
        )
    return solution
