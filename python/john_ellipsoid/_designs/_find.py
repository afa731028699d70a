"""Finds a design, or certifies anyone's."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._input._chunks import Blocks, Chunks, as_whole
from .._input._options import Start, as_weights, make_options
from .._solve._run import DefaultOnly, SolveOptions, run_solver, source_for
from ._candidates import Model, is_settings
from ._design import Design, assemble
from ._goal import PLAIN, Goal


def _is_plain(criterion: Any, *others: Any) -> bool:
    return isinstance(criterion, str) and criterion == "D" and all(x is None for x in others)


def _require_default_method(options: SolveOptions) -> None:
    if (method := options.get("method", "auto")) != "auto":
        raise InputError(
            f"the method {method!r} is for the criterion D alone, with no prior, max_weight, "
            "constraints or groups; use 'auto'"
        )


def _from_chunks(
    chunks: Chunks, goal: Goal, variance_weights: Any, eps: float, options: SolveOptions
) -> Design:
    if variance_weights is not None:
        chunks.weigh(variance_weights)
    if goal.is_plain:
        job, inputs = DefaultOnly(_core.design_chunks), [chunks]
    else:
        job, inputs = DefaultOnly(_core.optimal_design_chunks), [chunks, goal.core()]  # type: ignore[list-item]
    found = run_solver(job, tuple(inputs), None, chunks.shape[0], eps, **options)
    rows, own_weights = chunks.fetch(found["solution"].support)
    support = Model(rows, None, None if variance_weights is None else own_weights)
    support.labels = found["solution"].support
    found["solution"].passes += 1
    result = assemble(support, goal, found)
    if isinstance(chunks, Blocks):
        result._blocks = chunks, options.get("memory_limit")
    return result


def design(
    candidates: Any,
    model: str | None = None,
    eps: float = 1e-9,
    *,
    criterion: str = "D",
    target: Any = None,
    prior: ArrayLike | None = None,
    max_weight: ArrayLike | None = None,
    constraints: Any = None,
    groups: Any = None,
    variance_weights: ArrayLike | None = None,
    low_memory: bool = False,
    **options: Unpack[SolveOptions],
) -> Design:
    """Find the optimal design over some candidate experiments.

    Its information is ``M = prior + sum p_i f_i f_i^T``, for weights p that sum to 1.

    Parameters
    ----------
    candidates : array_like, DataFrame of pandas or polars, or dict of columns
        A model matrix, which the design goes on referring to; or with `model`, a table of settings.
    model : str, optional
        A formula in formulaic's notation, such as ``"a * b + I(a**2) + C(supplier)"``. Text columns
        are categorical. It is evaluated as Python code.
    eps : float
        The efficiency, among the designs within the limits, is at least ``1 / (1 + eps)``.
    criterion : {"D", "A", "I", "c", "Ds"}
        What is to be precise: all terms jointly (D), each on average (A), predictions on average
        (I), one combination of the terms (c), or some of them jointly (Ds).
    target : optional
        For I, the points to predict at, given as the candidates were; by default those. For c, one
        number per term, or one point. For Ds, terms, by name or by number from 0.
    prior : array_like of shape (d, d), optional
        Information that is there already, on the scale where the new runs count as 1 in all.
    max_weight : float or array_like, optional
        The most that any weight may be, or that each may.
    constraints : scipy.optimize.LinearConstraint or (G, lower, upper), optional
        ``lower <= G @ weights <= upper``. A bound may be infinite or None. Several go in a list.
    groups : array_like or str, optional
        A label per row, or the name of a column. Rows that share one are run together, and share a
        weight. There is then one weight per group, in order of first appearance.
    variance_weights : array_like of shape (n,), optional
        For a generalised linear model, each candidate's weight in the information, such as
        ``mu * (1 - mu)`` for logistic regression. A Series is matched to a frame by its index.
    low_memory, **options
        Those of `solve`.

    Returns
    -------
    Design

    Raises
    ------
    InputError
        If the limits on the weights are infeasible, or the candidates cannot estimate what the
        criterion is about. The message then names the aliased columns.

    Warns
    -----
    InputWarning
        If two levels of a factor are nearly the same, or a power in the formula adds no term.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.design({"x": [-1, -0.5, 0, 0.5, 1]}, "x + I(x**2)").to_frame().round(3)
         x  weight
    0 -1.0   0.333
    2  0.0   0.333
    4  1.0   0.333
    >>> je.design({"x": [-1, -0.5, 0, 0.5, 1]}, "x + I(x**2)", criterion="I").weights.round(2)
    array([0.3, 0. , 0.4, 0. , 0.3])
    """
    wishes = criterion, target, prior, max_weight, constraints, groups
    is_plain, needs_whole = _is_plain(*wishes), constraints is not None or groups is not None
    if not is_plain:
        _require_default_method(options)
    if low_memory and needs_whole:
        raise InputError("low_memory cannot be combined with constraints or groups")
    if model is not None or is_settings(candidates):
        if low_memory:
            raise InputError("low_memory needs a model matrix, not a table")
    elif needs_whole:
        candidates = as_whole(candidates, "candidates", options.get("memory_limit"))
    else:
        candidates = source_for(candidates, "candidates", low_memory, options)
    if isinstance(candidates, Chunks):
        rows, cols = candidates.shape
        goal = Goal.of(Model(np.empty((0, cols)), None, None), rows, *wishes)
        return _from_chunks(candidates, goal, variance_weights, eps, options)
    given = Model(candidates, model, variance_weights, groups if isinstance(groups, str) else None)
    goal = PLAIN if is_plain else Goal.of(given, given.n_rows, *wishes)
    if goal.is_plain:
        inputs = (given.core_parts(),)
        found = run_solver(_core.Candidates, inputs, given.candidates, given.n_rows, eps, **options)
    else:
        if options.get("start") is not None:
            options["start"] = goal.by_unit(options["start"], given, "start")
        job, units = DefaultOnly(_core.optimal_design), goal.units(given.n_rows)
        found = run_solver(job, (given.core_parts(), goal.core()), None, units, eps, **options)
    return assemble(given, goal, found)


def certify(
    A: Any,
    weights: Start,
    model: str | None = None,
    *,
    criterion: str = "D",
    target: Any = None,
    prior: ArrayLike | None = None,
    max_weight: ArrayLike | None = None,
    constraints: Any = None,
    groups: Any = None,
    variance_weights: ArrayLike | None = None,
    threads: int | None = None,
) -> float:
    """Compute the accuracy of any design, by the equivalence theorem over all candidates.

    For the criterion D alone, that is ``max v_i / rank - 1``.

    Parameters
    ----------
    A : array_like of shape (n, d), or table
        The candidates, as for `design`.
    weights : array_like, Solution or Design
        One per candidate, or per group. They are scaled to sum to 1, so counts of runs will do.
    model, criterion, target, prior, max_weight, constraints, groups, variance_weights
        Those of `design`.
    threads : int, optional
        The most threads to use.

    Returns
    -------
    float
        An `eps`, with its rounding error: the design's efficiency is at least ``1 / (1 + eps)``.
        It is infinite if the design cannot estimate what the criterion is about.

    Raises
    ------
    InputError
        If the weights are beyond a limit by more than 1e-6 of its size.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> round(je.certify([[2, 0], [0, 1], [1, 1], [1, -1]], [1, 1, 1, 1]), 12)
    0.333333333333
    >>> round(je.certify({"x": [-1, 0, 1]}, [1, 1, 1], "x + I(x**2)", criterion="A"), 12)
    1.0
    """
    wishes = criterion, target, prior, max_weight, constraints, groups
    options = make_options(threads=threads)
    if _is_plain(*wishes, model, variance_weights) and not isinstance(A, dict):
        matrix = as_whole(A, "A")
        return _core.certify(matrix, as_weights(weights, "weights", matrix.shape[0], A), options)
    candidates = A if model is not None or is_settings(A) else as_whole(A, "A")
    given = Model(candidates, model, variance_weights, groups if isinstance(groups, str) else None)
    goal = Goal.of(given, given.n_rows, *wishes)
    shares = as_weights(
        goal.by_unit(weights, given, "weights"), "weights", goal.units(given.n_rows)
    )
    return float(_core.assess_design(given.core(), goal.core(), shares, options)["solution"]["eps"])
