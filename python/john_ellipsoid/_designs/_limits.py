"""The groups that share a weight, and the limits on the weights, as the caller gives them."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._core import InputError
from .._extras import is_instance
from .._input import _frames
from .._input._arrays import as_dense, as_matrix, as_real, is_sparse
from .._input._labels import aligned
from .._input._table import Kind, of_array, of_cells
from .._types import Floats, Indices
from ._terms import suggestion


class Grouping(NamedTuple):
    # Each row's group, numbered in order of first appearance, and each group's label.
    numbers: Indices
    labels: list[Any]


def column_of(table: Any, name: Hashable, purpose: str) -> Any:
    names = _frames.column_names(table) or []
    if name not in names:
        hint = suggestion(str(name), names) if names else ", as the candidates are no table"
        raise InputError(f"there is no column {name!r} for {purpose}{hint}")
    return _frames.typed(table, "candidates", [name]).columns[0]


def as_grouping(groups: Any, table: Any, rows: int) -> Grouping:
    """From one label per row, or from the name of a column of the table."""
    if isinstance(groups, str):
        column = column_of(table, groups, "groups")
    else:
        given = aligned(groups, table, "groups")
        if not hasattr(given, "__len__") or len(given) != rows or getattr(given, "ndim", 1) != 1:
            raise InputError(f"groups must have one label for each of the {rows} rows")
        array = np.asarray(given) if hasattr(given, "dtype") else np.empty(0, object)
        is_numeric = array.dtype.kind in "biuf"
        column = of_array("", array) if is_numeric else of_cells("", list(given))
    if column.flaw:
        raise InputError(f"groups has {column.flaw.what} at row {column.flaw.row}")
    numbers, firsts = _numbered(column.values)
    if column.kind is not Kind.CATEGORICAL and not column.written:
        return Grouping(numbers, column.values[firsts].tolist())
    labels = column.cells(firsts)
    return Grouping(numbers, [x if type(x) in (str, int, float, bool) else str(x) for x in labels])


def _numbered(values: Any) -> tuple[Indices, Indices]:
    """Each value's number in order of first appearance, and the places of those appearances."""
    if (values[1:] >= values[:-1]).all():
        is_first = np.r_[True, values[1:] != values[:-1]][: len(values)]
        return np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[codes], np.sort(firsts)


def by_unit(values: Any, table: Any, grouping: Grouping | None, name: str) -> Any:
    """One value per weight. A Series is matched to the table's rows, or to the groups' labels."""
    if grouping is None:
        return aligned(values, table, name)
    if is_instance(values, "pandas", "Series") and set(grouping.labels) == set(values.index):
        return values.loc[grouping.labels]
    return values


def as_caps(max_weight: Any, units: int) -> Floats:
    caps = np.array(as_real(max_weight, "max_weight"), np.float64)
    if caps.shape not in ((), (units,)):
        raise InputError(
            f"max_weight must be one number, or one per weight: {units}, not shape {caps.shape}"
        )
    return caps.reshape(-1)


def _is_scipys(value: object) -> bool:
    return all(hasattr(value, name) for name in ("A", "lb", "ub"))


def _as_bounds(given: Any, default: float, rows: int, side: str) -> Floats:
    name = f"the constraints' {side} bounds"
    if isinstance(given, list | tuple):
        given = [default if bound is None else bound for bound in given]
    bounds = as_real(default if given is None else given, name)
    if bounds.shape not in ((), (1,), (rows,)):
        raise InputError(f"{name} must be one number, or {rows}, not shape {bounds.shape}")
    return np.array(np.broadcast_to(bounds, rows), np.float64)


def _as_block(given: Any) -> list[Any]:
    if _is_scipys(given):
        given = given.A, given.lb, given.ub
    if not (isinstance(given, list | tuple) and len(given) == 3):
        raise InputError(
            "constraints must be a scipy.optimize.LinearConstraint, or (G, lower, upper), "
            "or a list of those"
        )
    name = "the constraints' matrix"
    matrix = given[0] if is_sparse(given[0]) else np.atleast_2d(as_real(given[0], name))
    matrix = as_matrix(matrix, name).copy()
    rows = matrix.shape[0]
    return [
        matrix,
        _as_bounds(given[1], -np.inf, rows, "lower"),
        _as_bounds(given[2], np.inf, rows, "upper"),
    ]


def _is_block(value: object) -> bool:
    """Three numbers would be a row of G, and not a constraint."""
    is_triple = isinstance(value, list | tuple) and len(value) == 3
    return _is_scipys(value) or (is_triple and hasattr(value[0], "__len__"))  # type: ignore[index]


def as_constraints(given: Any) -> list[Any] | None:
    """The matrix and both bounds, or None if there are none."""
    if not (isinstance(given, list | tuple) and all(map(_is_block, given))):
        return _as_block(given)
    blocks = list(map(_as_block, given))
    if len(blocks) < 2:
        return blocks[0] if blocks else None
    matrices, lower, upper = zip(*blocks, strict=True)
    if len({matrix.shape[1] for matrix in matrices}) > 1:
        raise InputError("the constraints' matrices differ in their number of columns")
    return [np.vstack(list(map(as_dense, matrices))), np.concatenate(lower), np.concatenate(upper)]
