"""The options of a search for whole runs, and the command design without a file."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from .. import exact_design
from .._core import InputError
from .._designs._terms import mentioned_names
from .._input._table import Table
from .._warnings import warn
from ._answer import RunsAnswer, rewording
from ._columns import Selection
from ._factors import region_of
from ._goals import aims, is_dotted, settings_in
from ._inputs import shows_progress
from ._targets import is_same_file

_NEED_RUNS = ("existing", "no_replicates", "blocks", "effort", "shuffle")
_NEED_A_FILE = (
    *("columns", "variance_weights", "max_weight", "weight_constraint", "groups"),
    *("start", "max_iter", "memory_limit", "trace"),
)


def _flags_among(arguments: Namespace, names: tuple[str, ...]) -> list[str]:
    values = {name: getattr(arguments, name) for name in names}
    given = [name for name, x in values.items() if x is not None and x is not False and x != []]
    return [f"--{name.replace('_', '-')}" for name in given]


def search_options(arguments: Namespace) -> dict[str, Any] | None:
    """Those of `exact_design` and `Design.exact`, or None if no runs are asked for."""
    if arguments.existing_sheet is not None and not arguments.existing:
        raise InputError("--existing-sheet needs --existing")
    blocks, runs = arguments.blocks, arguments.runs
    if runs is None and isinstance(blocks, list):
        runs = sum(blocks)
    if runs is None:
        if arguments.existing or arguments.no_replicates:
            raise InputError("--existing and --no-replicates need --runs")
        flags = _flags_among(arguments, _NEED_RUNS) + ["--plot-kind runs"] * (
            arguments.plot_kind == "runs"
        )
        if flags:
            raise InputError(f"{flags[0]} needs --runs")
        return None
    return {
        "runs": runs,
        "blocks": blocks,
        "replicates": not arguments.no_replicates,
        "effort": 1 if arguments.effort is None else arguments.effort,
        "time_limit": arguments.time_limit,
        "rng": arguments.seed,
        "threads": arguments.threads,
        "progress": shows_progress(arguments),
    }


def existing_in(arguments: Namespace, factors: Selection) -> tuple[Table, Selection, Table]:
    """As `settings_in`, with the column of blocks if there is one."""
    if is_asked := arguments.existing_sheet is not None:
        arguments = Namespace(**vars(arguments) | {"sheet": arguments.existing_sheet})
    elif is_same_file(arguments.file, arguments.existing):
        warn("every candidate counts as an existing run; --existing-sheet names another sheet")
    table, own, made = settings_in(arguments.existing, factors, arguments, is_asked)
    others = {str(c.name).strip().lower(): c for c in table.columns if c.name not in factors.names}
    if "weight" in others:
        warn(f"each row of {table.name} counts once, whatever its 'weight'")
    if "block" in others:
        made = replace(made, columns=[*made.columns, others["block"]], array=None)
    return table, own, made


def choose(space: Any, model: str, factors: Selection, arguments: Namespace) -> RunsAnswer:
    """Runs alone, with no weights."""
    options = search_options(arguments)
    if options is None:
        raise InputError("--factor needs --runs")
    placed = factors.placed
    if arguments.existing:
        _, own, options["existing"] = existing_in(arguments, factors)
        placed = own.placed
    with rewording(placed):
        return RunsAnswer(exact_design(space, model, **options, **aims(arguments, factors)))


def run_factors(arguments: Namespace) -> RunsAnswer:
    flags = _flags_among(arguments, _NEED_A_FILE) + ["--method"] * (arguments.method != "auto")
    flags += [f"--plot-kind {arguments.plot_kind}"] * (arguments.plot_kind not in (None, "runs"))
    if flags:
        raise InputError(f"{flags[0]} is for candidates from a file, and not for --factor")
    region, arguments.model = region_of(arguments), arguments.model or "."
    table, names = region._table(region._core().probe()), mentioned_names(arguments.model)
    used = [c for c in table.columns if c.name in names or is_dotted(arguments.model)]
    answer = choose(region, arguments.model, Selection(table, used, []), arguments)
    return replace(answer, facts=region._facts())
