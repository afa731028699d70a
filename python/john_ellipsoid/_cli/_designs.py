"""The command design."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .. import (
    Design,
    ExactDesign,
    design,
)
from .._core import InputError
from .._designs._terms import mentioned_names
from .._input._table import Column, Kind, Table
from .._warnings import warn
from ._answer import Answer, RunsAnswer, rewording, solver_options
from ._columns import Selection, as_headed, find, numbers_of, rows_of, select
from ._goals import aims, is_dotted, limits_in
from ._inputs import read_input
from ._runs import choose, existing_in, run_factors, search_options


def _weights_in(table: Table, arguments: Namespace) -> tuple[list[Column], Any]:
    """The column of variance weights, if there is one, and its numbers."""
    if not arguments.variance_weights:
        return [], None
    column = find(table, arguments.variance_weights)
    return [column], numbers_of(table, column)


def _exact(
    found: Design, selection: Selection, search: dict[str, Any], arguments: Namespace
) -> ExactDesign:
    made = weights = None
    placed: Callable[[str], str] = str
    if arguments.existing:
        table, own, made = existing_in(arguments, selection)
        weights, placed = _weights_in(table, arguments)[1], own.placed
    with rewording(placed):
        return found.exact(existing=made, variance_weights=weights, **search)


def _factors_of(selection: Selection, candidates: Any, arguments: Namespace) -> Selection:
    """The columns that the model reads, before it has been evaluated."""
    if arguments.model is None or selection.used:
        return selection
    names = mentioned_names(arguments.model)
    named = [column for column in selection.table.columns if column.name in names]
    others = (
        [c for c in candidates.ordinary if c not in named] if is_dotted(arguments.model) else []
    )
    return replace(selection, used=named + others)


def _warn_if_no_intercept(selection: Selection) -> None:
    """A table with headings is more often one of settings than a model matrix."""
    has_headings = any(column.heading for column in selection.used)
    if has_headings and all(len(column.distinct()) > 1 for column in selection.used):
        warn(
            "without --model, the columns of numbers are the only terms, and there is no "
            "intercept; for that and all main effects, pass --model ."
        )


def run_design(arguments: Namespace) -> Answer | RunsAnswer:
    if (arguments.file is None) != bool(arguments.factor):
        raise InputError("give either a FILE of candidates, or each factor with --factor")
    if arguments.factor:
        return run_factors(arguments)
    if arguments.constraint:
        raise InputError(
            "--constraint is for --factor; delete from the FILE any rows that must not be run. "
            "--weight-constraint limits only their mean"
        )
    search = search_options(arguments)
    table = read_input(arguments.file, arguments)
    arguments.model = arguments.model and as_headed(arguments.model, table)
    reserved, weights = _weights_in(table, arguments)
    limits, limiting = limits_in(table, arguments)
    reserved += limiting
    if arguments.model is None:
        selection = select(table, arguments.columns, reserved, (Kind.NUMERIC, Kind.BOOLEAN))
        candidates = rows_of(selection)
        if search is not None:
            _warn_if_no_intercept(selection)
    elif arguments.columns:
        selection = select(table, arguments.columns, reserved)
        candidates = replace(table.only(selection.used), aside=frozenset())
    else:
        selection = Selection(table, [], [])
        candidates = replace(table, aside=table.aside | set(reserved))
    units = len(set(limits["groups"])) if "groups" in limits else table.n_rows
    options: Any = {**solver_options(arguments, units), **limits, "variance_weights": weights}
    factors = _factors_of(selection, candidates, arguments)
    try:
        options |= aims(arguments, factors)
        with rewording(selection.placed):
            found = design(candidates, arguments.model, arguments.eps, **options)
    except InputError as error:
        # With the existing runs it may be, although then there are no weights to report.
        is_simple = arguments.existing and arguments.model and not (reserved or limits)
        if not (is_simple and "cannot be estimated" in str(error)):
            raise
        return choose(candidates, arguments.model, factors, arguments)
    if arguments.model is not None:
        used = [factor for factor, _ in found._model.factors()]
        selection = Selection(table, used, [c for c in table.columns if c not in used + reserved])
    selection = replace(selection, reserved=[c for c in reserved if c not in selection.used])
    exact = None if search is None else _exact(found, selection, search, arguments)
    return Answer(found, found.solution, selection, exact, limiting=limiting)
