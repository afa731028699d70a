"""pandas tables and sparse matrices, as plain data that any release of theirs can rebuild."""

import datetime
import uuid
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import InputError
from .._extras import require
from .._input._arrays import is_sparse
from .._input._frames import pandas
from .._input._table import is_missing

if TYPE_CHECKING:
    import pandas as pd

# A cell of one of these is stored as its text, which the class takes back.
_BY_TEXT: dict[str, Any] = {
    "decimal": Decimal,
    "fraction": Fraction,
    "complex": complex,
    "uuid": uuid.UUID,
}
_BY_ISO_FORMAT: dict[str, Any] = {
    "datetime": datetime.datetime,
    "date": datetime.date,
    "time": datetime.time,
}


def _plain(cell: Any, name: object) -> Any:
    """A cell as JSON can hold it. A dict gives the kind of anything else, and its parts."""
    library = pandas("a table")
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = library.Index([cell])[0]
    cell = float(cell) if isinstance(cell, np.floating) else cell
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, str | int | float):
        return cell
    if is_missing(cell):
        return None
    if isinstance(cell, tuple | list | np.ndarray):
        return [_plain(part, name) for part in cell]
    if isinstance(cell, library.Interval):
        return {"interval": _plain((cell.left, cell.right, cell.closed), name)}
    if isinstance(cell, library.Period):
        return {"period": [cell.ordinal, cell.freqstr]}
    if isinstance(cell, library.Timestamp):
        return {"timestamp": cell.isoformat()}
    if isinstance(cell, datetime.timedelta):
        return {"timedelta": str(library.Timedelta(cell))}
    if isinstance(cell, bytes):
        return {"bytes": cell.hex()}
    if isinstance(cell, dict):
        return {"dict": _plain(list(cell.items()), name)}
    for kind, of_kind in (_BY_TEXT | _BY_ISO_FORMAT).items():
        if isinstance(cell, of_kind):
            return {kind: str(cell)}
    raise InputError(f"cannot store {name!r}: it holds a {type(cell).__name__}; make it text")


def _restored(cell: Any) -> Any:
    if isinstance(cell, list):
        return list(map(_restored, cell))
    if not isinstance(cell, dict):
        return cell
    library = pandas("a design with a table")
    ((kind, parts),) = cell.items()
    makers = {
        **_BY_TEXT,
        **{kind: of_kind.fromisoformat for kind, of_kind in _BY_ISO_FORMAT.items()},
        "interval": lambda parts: library.Interval(*parts),
        "period": lambda parts: library.Period(ordinal=parts[0], freq=parts[1]),
        "timestamp": library.Timestamp,
        "timedelta": library.Timedelta,
        "bytes": bytes.fromhex,
        "dict": dict,
    }
    return makers[kind](_restored(parts))


def _pack_values(values: Any) -> dict[str, Any]:
    """An Index, or a Series without its own."""
    names = values.names if isinstance(values, pandas("a table").Index) else [values.name]
    packed: dict[str, Any] = {
        "dtype": str(values.dtype),
        "names": _plain(tuple(names), "a name"),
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
    return {**packed, "cells": [_plain(cell, values.name) for cell in values]}


def _unpack_series(packed: dict[str, Any]) -> Any:
    library, cells = pandas("a design with a table"), _restored(packed["cells"])
    if packed["dtype"] == "category":
        levels = _unpack_index(packed["levels"])
        return library.Series(library.Categorical.from_codes(cells, levels, packed["ordered"]))
    try:
        dtype = library.api.types.pandas_dtype(packed["dtype"])
    except (TypeError, NotImplementedError, ImportError):  # Some of Arrow's have no such name.
        dtype = object
    return library.Series(cells, dtype=dtype)


def _unpack_index(packed: dict[str, Any]) -> Any:
    library, names = pandas("a design with a table"), _restored(packed["names"])
    if len(names) > 1:
        labels = list(map(tuple, _restored(packed["cells"])))
        return library.MultiIndex.from_tuples(labels, names=names)
    cells = _unpack_series(packed)
    if cells.dtype == object:
        labels = [tuple(cell) if isinstance(cell, list) else cell for cell in cells]
        return library.Index(labels, dtype=object, name=names[0], tupleize_cols=False)
    return library.Index(cells, dtype=cells.dtype).rename(names[0])


def pack(table: "pd.DataFrame") -> dict[str, Any]:
    return {
        "columns": _pack_values(table.columns),
        "index": _pack_values(table.index),
        "values": [_pack_values(cells) for _, cells in table.items()],
    }


def unpack(packed: dict[str, Any]) -> "pd.DataFrame":
    columns = dict(enumerate(map(_unpack_series, packed["values"])))
    table: pd.DataFrame = pandas("a design with a table").DataFrame(columns)
    table.index, table.columns = _unpack_index(packed["index"]), _unpack_index(packed["columns"])
    return table


def pack_matrix(rows: Any) -> Any:
    if not is_sparse(rows):
        return rows
    return [rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64), rows.shape]


def unpack_matrix(packed: Any) -> Any:
    if not isinstance(packed, list):
        return packed
    *arrays, shape = packed
    sparse = require("scipy.sparse", "sparse", "a design with a sparse matrix")
    return sparse.csr_array(tuple(arrays), tuple(shape))
