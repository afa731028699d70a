"""Chooses a whole number of runs, among candidates or in a region."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._input import _frames
from .._input._chunks import as_whole
from .._input._options import Seed
from .._listing import brief
from .._types import Fields, Floats
from .._warnings import warn
from . import _terms
from ._candidates import Model, as_table, is_settings
from ._exact import ExactDesign
from ._goal import Goal
from ._region import Interval, Region
from ._search import Blocking, Search

# Where a formula fails beyond the constraints, it is bound to this many settings within them.
_INNER_POINTS = 2048
_FOR_MIXTURES = (
    ". A mixture's shares have a fixed sum, so its model has no intercept, and other factors enter "
    "through them: '0 + a + b + a:b', or '0 + (a + b):oven'"
)


def _report(found: Fields, model: Model, goal: Goal, search: Search) -> Fields:
    used = [str(factor.name) for factor, _ in model.factors()]
    return {
        **{name: found[name] for name in ("covariance", "mean_variance", "starts")},
        "terms": model.term_names,
        "factors": used if model.formula else None,
        "existing": search.made,
        "facts": [list(fact) for fact in goal.facts(found["value"], model.term_names)],
    }


def _design(found: Fields, model: Model, goal: Goal, search: Search, **own: Any) -> ExactDesign:
    return ExactDesign._of(
        **{name: found[name] for name in ("value", "log_det", "efficiency")},
        criterion=goal.criterion,
        _blocks=search.block_labels(model),
        _report=_report(found, model, goal, search),
        **own,
    )


def among_candidates(
    model: Model,
    goal: Goal,
    search: Search,
    start: _core.Weights | None = None,
    variance_weights: ArrayLike | None = None,
) -> ExactDesign:
    factors = [factor.values for factor, _ in model.factors()]
    settings = np.array(factors, float).T if factors else None
    with search.core(model, start, variance_weights) as (options, show):
        found = _core.choose_runs(model.core(), settings, goal.core(), search.runs, options)
        if show:
            show(1, found["value"])
    counts = np.bincount(found["units"], minlength=goal.units(model.n_rows))
    grouping = None if goal.groups is None else goal
    own = {"counts": counts, "_model": model, "_order": found["units"], "_goal": grouping}
    return _design(found, model, goal, search, **own)


def _bound_at(region: Region, settings: Floats, formula: str, search: Search) -> Model:
    table = region._table(settings)
    try:
        return Model(table, formula, None, existing=search.existing)
    except InputError as error:
        if not (placed := re.fullmatch(r"(.*) at row (\d+) of the region", str(error))):
            raise
        what, row = placed.groups()
        point = ", ".join(f"{c.name} = {c.cells([int(row)])[0]}" for c in table.columns)
        raise InputError(f"{what} in the region, at {point}") from None


def _bound_to(
    region: Region, core: _core.Region, formula: str, search: Search
) -> tuple[Model, Floats]:
    """The model, and the settings that it has as its candidates."""
    settings = core.probe()
    try:
        return _bound_at(region, settings, formula, search), settings
    except InputError as error:
        if not region.constraints or "is not finite" not in str(error):
            raise
    settings = core.sample(_INNER_POINTS)
    return _bound_at(region, settings, formula, search), settings


@contextmanager
def _in_words_of(region: Region) -> Iterator[None]:
    """The library takes some points of the region for its candidates."""
    try:
        yield
    except InputError as error:
        if "from these candidates" not in str(error):
            raise
        message = str(error).replace("from these candidates", "from this region")
        message = re.sub(r"there are only (\d+) of them", r"the region's points number \1", message)
        raise InputError(message + _FOR_MIXTURES * region._has_equality) from None


def _in_region(region: Region, formula: str, search: Search, *aims: Any) -> ExactDesign:
    if not isinstance(formula, str):
        raise InputError(f"a region needs a formula such as 'a + b' as its model, not {formula!r}")
    names, wrapped = list(region.factors), _terms.categorical_names(formula)
    if misfits := [
        n for n, x in region.factors.items() if n in wrapped and isinstance(x, Interval)
    ]:
        raise InputError(f"C() needs levels, but {misfits[0]!r} is an interval")
    core = region._core(wrapped)
    model, known = _bound_to(region, core, formula, search)
    goal, bound = Goal.of(model, 0, *aims), model._bound
    assert bound is not None
    reads = bound.reads()
    if idle := region._idle(set().union(*reads)):
        warn(f"the model ignores {brief(idle)}, whose settings are then arbitrary")

    def rows_at(settings: Floats) -> Floats:
        if np.array_equal(settings, known):
            return bound.matrix
        return bound.rows_for(region._table(settings), "the region", must_be_finite=False)

    places = [list(map(names.index, some)) for some in reads]
    with _in_words_of(region), search.core(model) as (options, show):
        found = core.choose_runs(
            rows_at, places, bound.terms, bound.is_polynomial, goal.core(), search.runs, options
        )
        if show:
            show(1, found["value"])
    runs = Model._of(
        candidates=_frames.as_pandas(region._table(found["settings"])),
        formula=formula,
        variance_weights=None,
    )
    own = {"counts": np.ones(search.runs, np.int64), "_model": runs, "_order": None, "_goal": None}
    return _design(found, model, goal, search, **own)


def exact_design(
    space: Any,
    model: str | None,
    runs: int,
    criterion: str = "D",
    target: Any = None,
    existing: Any = None,
    blocks: Blocking = None,
    replicates: bool = True,
    effort: float = 1,
    time_limit: float | None = None,
    rng: Seed = 0,
    threads: int | None = None,
    progress: bool = False,
    *,
    prior: ArrayLike | None = None,
) -> ExactDesign:
    """Choose the runs of an experiment.

    Parameters
    ----------
    space : Region, table or array_like
        A region, or candidates as for `design`.
    model : str or None
        A formula, as for `design`. It is None if the candidates are a model matrix.
    runs : int
        The number of new runs.
    criterion, target, prior
        Those of `design`. In a region, I is by default the average over all of it.
    existing : table or array_like, optional
        Runs that have been made already, one a row. They need not be in the space.
    blocks : list of int, or int, optional
        The blocks' sizes, or a number of even blocks. Each may shift its responses by an unknown
        amount. Existing runs form one more block, or those of their column "block".
    replicates : bool
        Whether the same settings may get more than one of the new runs.
    effort : float
        It multiplies the work of the search. More never gives a worse design.
    time_limit : float, optional
        Seconds to search for instead, unless a design is proved optimal before.
    rng : Generator or int
        The same seed and effort give the same design.
    threads : int, optional
        The most threads to use. Without a time limit, it never changes the result.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    ExactDesign

    Raises
    ------
    InputError
        If the runs are too few, or no runs can estimate what the criterion is about.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> region = je.Region({"dose": je.Interval(0, 10)})
    >>> je.exact_design(region, "dose + I(dose**2) + I(dose**3)", 4).to_frame()
             dose
    run
    1     0.00000
    2     2.76393
    3     7.23607
    4    10.00000
    """
    search = Search.of(
        runs, existing, blocks, replicates, effort, time_limit, rng, threads, progress
    )
    if model is not None and search.existing is not None:
        as_table(search.existing, "the existing runs")
    if isinstance(space, Region):
        return _in_region(space, model, search, criterion, target, prior)  # type: ignore[arg-type]
    candidates = space if model is not None or is_settings(space) else as_whole(space, "candidates")
    given = Model(candidates, model, None, existing=search.existing)
    return among_candidates(given, Goal.of(given, given.n_rows, criterion, target, prior), search)
