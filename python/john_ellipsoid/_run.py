"""One run of a solver: its options checked, its method chosen, and its progress shown."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypedDict

from . import _core, _methods
from ._arrays import Matrix
from ._core import InputError
from ._diagnose import Advice
from ._options import Seed, Start, as_positive, as_weights, make_options
from ._progress import Callback, Watcher
from ._solution import Solution, Status, from_fields
from ._warnings import warn_not_converged
from .phases import Oracle

# A call into the library. It returns a solution's fields, and then whatever it builds on them.
Compute = Callable[[_core.Options], tuple[Any, ...]]

_CONVERGED = Status.CONVERGED
# Asking for this accuracy gets the sharpest certificate.
_SHARPEST = 1e-300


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


def run_solver(
    compute: Compute,
    explicit_rows: Callable[[], Matrix] | None,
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
) -> tuple[Solution, list[Any]]:
    """Return the solution, and the rest of what `compute` returns.

    `compute` runs the default method. The paper's methods run on `explicit_rows()` instead, and
    `compute` then takes their design as it is.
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
    if explicit_rows is None and method != "auto":
        raise InputError(f"the method {method!r} cannot take this kind of input; use 'auto'")
    if max_iter is None:
        max_iter = _methods.DEFAULT_MAX_ITER.get(method)
    eps = as_positive(eps, "eps")
    first = None if start is None else as_weights(start, "start", n_rows)
    watched = progress or callback is not None
    watcher = Watcher(callback, progress, eps, method != "auto") if watched else None
    try:
        options = make_options(
            eps, first, max_iter, time_limit, watcher, trace, threads, memory_limit
        )
        if explicit_rows is None or method == "auto":
            fields, *rest = compute(options)
            solution = from_fields(fields, trace)
        else:
            compute(make_options(1.0, max_iter=0, threads=threads))  # Words bad input as it should.
            oracle = Oracle._checked(explicit_rows(), options, trace)
            run = _methods.run(oracle, method, eps, advice or Advice(), sketch, rng)
            design = as_weights(run, "start", n_rows)
            fields, *rest = compute(make_options(_SHARPEST, design, max_iter=0, threads=threads))
            solution = _with_accounts(from_fields(fields, False), run, eps)
        if watcher:
            watcher.finish(solution.eps, solution.status)
    finally:
        if watcher:
            watcher.close()
    if solution.status is not _CONVERGED:
        warn_not_converged(solution, eps, sketch is not None)
    return solution, rest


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
