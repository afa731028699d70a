"""Whole runs as a table."""

from typing import Any

from .. import ExactDesign
from .._input import _frames
from ._sheets import Rows


def numbered(exact: ExactDesign, shuffle: int | None, taken: list[str]) -> list[tuple[str, Any]]:
    """The columns that stand in front of the settings."""
    _, numbers, blocks = exact._sheet(shuffle)
    listed = [("run", numbers)] + ([] if blocks is None else [("block", blocks)])
    return [(_frames.free_name(taken, name), cells.tolist()) for name, cells in listed]


def as_rows(columns: list[tuple[str, Any]]) -> Rows:
    """The first row names the columns."""
    cells = zip(*(own for _, own in columns), strict=True)
    return [[name for name, _ in columns], *map(list, cells)]


def sheet_of(exact: ExactDesign, shuffle: int | None) -> Rows:
    rows = exact._sheet(shuffle)[0]
    table = _frames.typed(exact._model.candidates, "the runs")
    columns = [(str(column.name), column.cells(rows)) for column in table.columns]
    return as_rows(numbered(exact, shuffle, [name for name, _ in columns]) + columns)
