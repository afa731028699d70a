"""An answer as a summary, as JSON, as a table and as a picture."""

import io
import json
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import Design, Ellipsoid, ExactDesign, Solution, _core
from .._extras import require
from .._files import write_atomically
from .._input._frames import free_name
from .._input._options import make_options
from .._listing import brief
from .._plot._charts import new_axes, printable
from ._answer import Answer, RunsAnswer
from ._rounded import as_archive, facts_of, report_of
from ._run_sheets import as_rows, numbered, sheet_of
from ._sheets import Rows, as_delimited, as_workbook

_MOST_SHOWN, _MOST_AXES = 30, 3
_SOLUTION = (
    *("status", "converged", "eps", "rank", "log_det", "information", "support", "support_weights"),
    *("weights", "iterations", "queries", "passes", "phases", "trace"),
)
_ELLIPSOID = (
    "center",
    "radii",
    "axes",
    "matrix",
    "volume",
    "log_volume",
    "rank",
    "eps",
    "volume_factor",
)


def _plain(value: Any) -> Any:
    """JSON has no infinity, so that becomes null."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _attributes(result: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: _plain(getattr(result, name)) for name in names}


def _report_of_runs(exact: ExactDesign, sheet: Rows) -> dict[str, Any]:
    return {
        "criterion": exact.criterion,
        "value": exact.value,
        "log_det": _plain(exact.log_det),
        "efficiency": exact.efficiency,
        "terms": exact.terms,
        "standard_errors": _plain(list(map(math.sqrt, exact.covariance.diagonal()))),
        "runs": [dict(zip(sheet[0], row, strict=True)) for row in sheet[1:]],
    }


def as_json(answer: Answer | RunsAnswer, arguments: Namespace) -> str:
    if isinstance(answer, RunsAnswer):
        return json.dumps(_report_of_runs(answer.exact, _table(answer, arguments)), default=str)
    # Up to three square matrices, at some 50 bytes an entry as Python's numbers and as text.
    _core.require_memory(150.0 * answer.solution.information.size, "the JSON", make_options())
    result, report = answer.result, _attributes(answer.solution, _SOLUTION)
    if answer.rounded:
        own = _attributes(result, ("center", "rank", "eps", "volume_factor"))
        report = {
            "status": report["status"],
            **own,
            **report_of(answer.rounded),
            "solution": report,
        }
    elif not isinstance(result, Solution):
        names = _ELLIPSOID if isinstance(result, Ellipsoid) else ("weights", "support", "terms")
        report = {"status": report["status"], **_attributes(result, names), "solution": report}
    if isinstance(result, Design):
        report |= _attributes(result, ("criterion", "value"))
        report |= {} if result.groups is None else {"groups": result.groups}
        report["levels"] = {name: _plain(levels) for name, levels in result.levels.items()}
    if answer.exact:
        report |= _attributes(answer.exact, ("counts", "efficiency"))
        report["exact"] = _report_of_runs(answer.exact, _table(answer, arguments))
    if answer.note:
        report["notes"] = [answer.note]
    if selection := answer.selection:
        report["columns"] = selection.names
        report["left_out"] = [column.name for column in selection.left_out]
        report["notes"] = selection.table.notes
    return json.dumps(report, allow_nan=False, default=str)


def _table(answer: Answer | RunsAnswer, arguments: Namespace) -> Rows:
    """The support with its weights, or the run sheet. The first row names the columns."""
    shuffle = arguments.seed if getattr(arguments, "shuffle", False) else None
    if isinstance(answer, RunsAnswer):
        return sheet_of(answer.exact, shuffle)
    solution, selection = answer.solution, answer.selection
    rows, weights = solution.support, solution.support_weights
    if isinstance(answer.result, Design) and (groups := answer.result._goal.groups) is not None:
        rows = answer.result._goal.rows_of(rows)
        weights = solution.weights[groups[rows]]
    if answer.exact:
        rows = answer.exact._sheet(shuffle)[0]
    columns: list[tuple[str, Any]] = []
    # The bounds on x come after a table's rows, and have no cells.
    if selection is None or solution.n_rows > selection.table.n_rows:
        columns.append(("row", (rows + 1).tolist()))
    else:
        table = selection.table
        if not answer.exact and table.lines is not None:
            columns.append((table.unit, [int(table.lines[row]) for row in rows]))
        shown = [
            *selection.used,
            *selection.left_out,
            *(selection.reserved if answer.exact else answer.limiting),
        ]
        for column in sorted(set(shown), key=lambda c: c.number):
            columns.append((str(column.name), column.cells(rows)))
    taken = [name for name, _ in columns]
    if answer.exact:
        return as_rows(numbered(answer.exact, shuffle, taken) + columns)
    return as_rows([*columns, (free_name(taken, "weight"), weights.tolist())])


def _numbers(values: Any) -> str:
    shown = "  ".join(f"{value:.8g}" for value in values[:10])
    return shown + (f"  ... ({len(values)} in all)" if len(values) > 10 else "")


def _names(names: list[str]) -> str:
    return brief(names, str, _MOST_SHOWN)


def _aligned(rows: Rows, digits: int) -> list[str]:
    cells = [
        [f"{cell:.{digits}g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in rows[: _MOST_SHOWN + 1]
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    return lines + [f"... {len(rows) - 1} in all; --output writes them"] * (len(rows) > len(cells))


def _facts(answer: Answer) -> list[tuple[str, str]]:
    result, solution, selection = answer.result, answer.solution, answer.selection
    groups = result._goal.groups if isinstance(result, Design) else None
    rows = solution.n_rows
    facts = [("rows", str(rows) if groups is None else f"{len(groups)}, in {rows} groups")]
    if selection:
        facts.append(("columns", _names(selection.names)))
        if selection.left_out:
            facts.append(("left out", _names([str(column.name) for column in selection.left_out])))
        facts += [("note", note) for note in selection.table.notes]
    facts += [("note", answer.note)] if answer.note else []
    if isinstance(result, Design):
        facts += result._understood() if result.levels else [("terms", facts[1][1])]
    facts.append(("status", f"{solution.status}, eps {solution.eps:.2g}"))
    if answer.rounded:
        facts += facts_of(answer.rounded)
    elif isinstance(result, Ellipsoid):
        facts += [("center", _numbers(result.center)), ("radii", _numbers(result.radii))]
        if len(result.center) <= _MOST_AXES:
            # Rounding error would hide the zeros.
            directions = result.axes.T.round(10) + 0
            facts += [(f"axis {k}", _numbers(axis)) for k, axis in enumerate(directions, 1)]
        excess = (result.volume_factor or 1) - 1
        volume = (
            f"0; flat, of rank {result.rank}"
            if result.rank < len(result.center)
            else f"{result.volume:.8g}, optimal to a relative {excess:.1g}"
        )
        facts += [("volume", volume), ("contacts", str(len(solution.support)))]
    else:
        facts.append(("rank", str(solution.rank)))
        log_det = [("log det", f"{solution.log_det:.12g}")]
        facts += result._found() if isinstance(result, Design) else log_det
        facts.append(("support", str(len(solution.support))))
    if answer.exact:
        runs, *_, bound = answer.exact._facts()
        facts += [runs, ("value", f"{answer.exact.value:.12g}, for all those runs"), bound]
    return facts


def summary(answer: Answer | RunsAnswer, arguments: Namespace) -> str:
    is_design = isinstance(answer, RunsAnswer) or isinstance(answer.result, Design)
    facts = (
        [*answer.facts, *answer.exact._facts()]
        if isinstance(answer, RunsAnswer)
        else _facts(answer)
    )
    lines = [f"{name:<11}{value}" for name, value in facts]
    lines += answer.exact._precision() if answer.exact else []
    if is_design:
        lines += ["", *_aligned(_table(answer, arguments), 10 if answer.exact else 6)]
    return "\n".join(map(printable, lines))


def _picture(answer: Answer | RunsAnswer, suffix: str, kind: str | None) -> bytes:
    result: Any = (
        answer.exact if isinstance(answer, RunsAnswer) or kind == "runs" else answer.result
    )
    selection = answer.selection if isinstance(answer, Answer) else None
    figure = require("matplotlib.figure", "plot", "--plot").Figure(layout="constrained")
    solid = isinstance(result, Ellipsoid) and len(result.center) == 3
    axes = new_axes(solid, figure)
    if isinstance(result, Design) and kind:
        result.plot(axes, kind)
    else:
        result.plot(axes)
    if isinstance(result, Ellipsoid) and selection and len(result.center) <= 3:
        for name, axis in zip(selection.names, "xyz", strict=False):
            getattr(axes, f"set_{axis}label")(printable(name), parse_math=False)
    content = io.BytesIO()
    figure.savefig(content, format=suffix[1:], dpi=120)
    return content.getvalue()


def write_files(answer: Answer | RunsAnswer, arguments: Namespace) -> None:
    if arguments.output:
        suffix = Path(arguments.output).suffix.lower()
        if suffix == ".json":
            content = (as_json(answer, arguments) + "\n").encode()
        elif isinstance(answer, Answer) and answer.rounded:
            content = as_archive(answer.rounded)
        elif suffix == ".xlsx":
            content = as_workbook(_table(answer, arguments))
        else:
            content = as_delimited(_table(answer, arguments), "," if suffix == ".csv" else "\t")
        write_atomically(arguments.output, content)
    if arguments.plot:
        suffix, kind = Path(arguments.plot).suffix.lower(), getattr(arguments, "plot_kind", None)
        write_atomically(arguments.plot, _picture(answer, suffix, kind))
