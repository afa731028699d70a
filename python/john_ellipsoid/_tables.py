"""pandas tables, as plain data that any release of pandas can rebuild."""

from collections.abc import Container
from typing import TYPE_CHECKING, Any

import numpy as np

from ._core import InputError
from ._extras import is_instance, require

if TYPE_CHECKING:
    import pandas as pd


def pandas(purpose: str) -> Any:
    return require("pandas", "tables", purpose)


def is_table(value: object) -> bool:
    return is_instance(value, "pandas", "DataFrame")


def free_name(taken: Container[object], name: str) -> str:
    """A name for a new column, which overwrites no factor."""
    while name in taken:
        name = f"design_{name}"
    return name


def _plain(cell: Any, name: object) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, tuple):
        return [_plain(part, name) for part in cell]
    if isinstance(cell, str | int | float):
        return cell
    if pandas("a table").isna(cell):
        return None
    raise InputError(f"cannot store {name!r}: it holds a {type(cell).__name__}; make it text")


def _pack_values(values: "pd.Index[Any]") -> dict[str, Any]:
    packed: dict[str, Any] = {
        "dtype": str(values.dtype),
        "names": _plain(tuple(values.names), "a name"),
    }
    if packed["dtype"] == "category":
        factor = pandas("a table").Categorical(values)
        levels = _pack_values(factor.categories)
        return {
            **packed,
            "cells": factor.codes.tolist(),
            "levels": levels,
            "ordered": factor.ordered,
        }
    cells = values.astype(str) if values.dtype.kind in "mM" else values
    return {**packed, "cells": [_plain(cell, values.name) for cell in cells]}


def _unpack_values(packed: dict[str, Any]) -> Any:
    library = pandas("a design with a table")
    names, cells = packed["names"], packed["cells"]
    if len(names) > 1:
        return library.MultiIndex.from_tuples(list(map(tuple, cells)), names=names)
    if packed["dtype"] == "category":
        cells = library.Categorical.from_codes(
            cells, _unpack_values(packed["levels"]), packed["ordered"]
        )
        return library.Index(cells, name=names[0])
    return library.Index(cells, dtype=packed["dtype"], name=names[0])


def pack(table: "pd.DataFrame") -> dict[str, Any]:
    library = pandas("a table")
    return {
        "columns": _pack_values(table.columns),
        "index": _pack_values(table.index),
        "values": [
            _pack_values(library.Index(cells, dtype=cells.dtype)) for _, cells in table.items()
        ],
    }


def unpack(packed: dict[str, Any]) -> "pd.DataFrame":
    library = pandas("a design with a table")
    columns = [_unpack_values(values) for values in packed["values"]]
    table: pd.DataFrame = library.DataFrame(
        {k: library.Series(cells, dtype=cells.dtype) for k, cells in enumerate(columns)}
    )
    table.columns, table.index = _unpack_values(packed["columns"]), _unpack_values(packed["index"])
    return table
