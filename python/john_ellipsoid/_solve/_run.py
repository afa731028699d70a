"""One run of a solver: its options checked, its method chosen, and its progress shown."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

from .. import _core
from .._core import InputError
from .._input._chunks import Chunks, as_source
from .._input._options import Seed, Start, as_positive, as_weights, make_options
from .._input._progress import Callback, Watcher
from .._results._solution import Solution, Status, from_fields
from .._types import Fields, Matrix
from .._warnings import ConvergenceWarning, warn
from ..phases import Oracle
from . import _methods
from ._diagnose import Advice

_CONVERGED = Status.CONVERGED  # Looking up a member of an enum is slow.
_REASONS = {
    Status.MAX_ITER: "max_iter was reached",
    Status.TIME_LIMIT: "time_limit was reached",
    Status.STOPPED: "the callback stopped the run",
    Status.PRECISION_LIMIT: "rounding error prevents further progress",
    Status.STALLED: "the method stalled, well above the level of rounding error",
}


class DefaultOnly(NamedTuple):
    """A job that the paper's methods cannot take."""

    solve: Callable[..., Fields]


class SolveOptions(TypedDict, total=False):
    """The keyword options of `solve`."""

    method: str
    advice: Advice | None
    start: Start | None
    max_iter: int | None
    time_limit: float | None
    threads: int | None
    memory_limit: int | None
    callback: Callback | None
    progress: bool
    trace: bool
    sketch: int | None
    rng: Seed


def source_for(values: Any, name: str, low_memory: bool, options: SolveOptions) -> Matrix | Chunks:
    method, limit = options.get("method", "auto"), options.get("memory_limit")
    return as_source(values, name, low_memory, method, options.get("threads"), limit)


def run_solver(
    job: "_core.Kind | DefaultOnly",
    inputs: tuple[object, ...],
    given: Any,
    n_rows: int,
    eps: float,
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
    sketch: int | None = None,
    rng: Seed = None,
    **unknown: object,
) -> Fields:
    """Return the job's result, whose "solution" is a `Solution`. `given` has the rows' labels.

    A job may explain in its result's "shortfall" why it has not converged.
    """
    if unknown:
        known = ", ".join(["eps", *SolveOptions.__annotations__])
        raise TypeError(f"there is no option {next(iter(unknown))!r}; the solver's are {known}")
    if method not in _methods.NAMES:
        raise InputError(f"method must be one of {', '.join(_methods.NAMES)}; not {method!r}")
    if advice is not None and not (isinstance(advice, Advice) and method in _methods.ADVISED):
        raise InputError(f"advice must be an Advice, for one of {', '.join(_methods.ADVISED)}")
    if sketch is not None and method != "averaged":
        raise InputError("sketch is an option of the method 'averaged'")
    if max_iter is None:
        max_iter = _methods.DEFAULT_MAX_ITER.get(method)
    eps = as_positive(eps, "eps")
    first = None if start is None else as_weights(start, "start", n_rows, given)
    watched = progress or callback is not None
    watcher = Watcher(callback, progress, eps, method != "auto") if watched else None
    try:
        options = make_options(
            eps, first, max_iter, time_limit, watcher, trace, threads, memory_limit
        )
        if method == "auto":
            found = job.solve(options, *inputs)
            solution = from_fields(found["solution"], trace)
        elif isinstance(job, DefaultOnly):
            raise InputError(f"the method {method!r} cannot take this kind of input; use 'auto'")
        else:
            oracle = Oracle._around(job.oracle(options, *inputs), trace)
            run = _methods.run(oracle, method, eps, advice or Advice(), sketch, rng)
            resources = make_options(threads=threads, memory_limit=memory_limit)
            found = job.certify(as_weights(run, "weights", n_rows), resources, *inputs)
            solution = _with_accounts(from_fields(found["solution"], False), run, eps)
        if watcher:
            watcher.finish(solution.eps, solution.status)
    finally:
        if watcher:
            watcher.close()
    if solution.status is not _CONVERGED:
        warn(
            found.get("shortfall") or _shortfall(solution, eps, sketch is not None),
            ConvergenceWarning,
        )
    found["solution"] = solution
    return found


def _shortfall(solution: Solution, eps: float, sketched: bool) -> str:
    reason = _REASONS[solution.status]
    if sketched and solution.status is Status.STALLED:
        reason = "the sketch's noise prevents further progress"
    return f"{reason}: eps is {solution.eps:.3g}, not {eps:.3g}"


def _with_accounts(certified: Solution, run: Solution, eps: float) -> Solution:
    """The certificate on the caller's own input, with the accounts of the run that led to it."""
    short = Status.PRECISION_LIMIT if run.converged else run.status
    if run.trace is not None and len(run.trace):
        run.trace[-1] = certified.eps
    return replace(
        certified,
        status=Status.CONVERGED if certified.eps <= eps else short,
        iterations=run.iterations,
        queries=run.queries,
        passes=run.passes + certified.passes,
        _phases=run._phases,
        trace=run.trace,
        trace_phases=run.trace_phases,
    )
