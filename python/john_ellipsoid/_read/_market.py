"""Matrix Market files.

SciPy's `mmread` is not used. It takes "1,5" and an integer's "1e3" for 1, fills a short symmetric
array with zeros, and ends the process on an array of no rows.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from .._core import InputError
from .._extras import require
from .._types import Floats
from .._warnings import warn
from ._records import Numbered
from ._request import Request, require_few_columns, require_room

BANNER = r"(?i:%%matrixmarket|%+ ?matrixmarket\s+matrix\s+(?:coordinate|array)\b)"
_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
# By symmetry, the factor between an entry and its mirror image.
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


class MarketMatrix(NamedTuple):
    """The matrix of a Matrix Market file, in compressed rows."""

    rows: Any


class _Banner(NamedTuple):
    is_coordinate: bool
    is_pattern: bool
    mirror: int


def _invalid(reason: str) -> InputError:
    return InputError(f"it is not valid Matrix Market: {reason}")


def _banner(line: str) -> _Banner:
    words = line.lower().partition("market")[2].split()
    kind, layout, field, symmetry = (words + [""] * 4)[:4]
    if field == "complex":
        raise InputError("a Matrix Market file needs real entries")
    for word, choices in [
        (kind, ["matrix"]),
        (layout, ["coordinate", "array"]),
        (field, _FIELDS if layout == "coordinate" else _FIELDS[:-1]),
        (symmetry, _MIRRORS),
    ]:
        if word not in choices:
            raise _invalid(f"its banner has {word!r} in place of {' or '.join(choices)}")
    return _Banner(layout == "coordinate", field == "pattern", _MIRRORS[symmetry])


def _cells(lines: list[Numbered], width: int) -> Floats:
    for number, line in lines:
        words = line.split()
        try:
            is_sound = len(words) == width and not any(
                np.isnan(float(w)) or "_" in w for w in words
            )
        except ValueError:
            is_sound = False
        if not is_sound:
            raise InputError(f"line {number}: expected {width} numbers, not {line[:60]!r}")
    return np.array([line.split() for _, line in lines], dtype=float).reshape(-1, width)


def _sizes(line: Numbered, banner: _Banner) -> tuple[int, int, int]:
    """The numbers of rows, of columns, and of entries that the file must list."""
    sizes = _cells([line], 2 + banner.is_coordinate)[0]
    if not all(size % 1 == 0 and 0 <= size < 2**53 for size in sizes.clip(-1, 2**53)):
        raise InputError(f"line {line[0]}: the sizes must be whole numbers")
    rows, columns, *listed = map(int, sizes)
    require_few_columns(columns)
    require_room(24 * (rows + (listed[0] if listed else rows * columns)))
    if banner.mirror and rows != columns:
        raise _invalid(f"a matrix of {rows} rows and {columns} columns cannot have a symmetry")
    if listed:
        return rows, columns, listed[0]
    if not rows * columns:
        raise InputError(f"line {line[0]}: the array is empty: {rows} rows of {columns} columns")
    return rows, columns, rows * (rows + banner.mirror) // 2 if banner.mirror else rows * columns


def _coordinates(
    lines: list[Numbered], banner: _Banner, shape: tuple[int, int], request: Request
) -> tuple[Any, Any, Floats]:
    """The row, column and value of each entry that is listed with its indices."""

    def refuse(is_wrong: Any, reason: str) -> None:
        if is_wrong.any():
            raise _invalid(f"line {lines[is_wrong.argmax()][0]} {reason}")

    cells = _cells(lines, 3 - banner.is_pattern)
    places, values = cells[:, :2], np.ones(len(cells)) if banner.is_pattern else cells[:, 2]
    refuse((places != places.round()).any(axis=1), "has an index that is not a whole number")
    refuse(
        ((places < 1) | (places > shape)).any(axis=1),
        f"has an index outside rows 1 to {shape[0]} and columns 1 to {shape[1]}",
    )
    i, j = places.astype(np.int64).T - 1
    if banner.mirror < 0:
        refuse((i == j) & (values != 0), "is on the diagonal of a skew-symmetric matrix")
    keys = i * shape[1] + j
    if banner.mirror:
        is_mirrored = (i < j) & np.isin(j * shape[1] + i, keys)
        refuse(is_mirrored, "mirrors another entry, but a symmetric file lists one triangle")
    repeats = np.delete(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
    if len(repeats):
        warn(
            f"{request.name}: line {lines[repeats[0]][0]} repeats a row and column; "
            "entries in the same place are added"
        )
    return i, j, values


def read_market(text: str, request: Request) -> MarketMatrix:
    sparse = require("scipy.sparse", "polytope", "Matrix Market")
    lines = [(k, line) for k, raw in enumerate(text.splitlines(), 1) if (line := raw.strip())]
    top = next((k for k, (_, line) in enumerate(lines) if re.match(BANNER, line)), 0)
    banner = _banner(lines[top][1])
    body = [(k, line) for k, line in lines[top:] if not line.startswith("%")]
    if not body:
        raise InputError("a Matrix Market file needs a line of sizes")
    rows, columns, count = _sizes(body.pop(0), banner)
    if banner.is_coordinate:
        i, j, values = _coordinates(body, banner, (rows, columns), request)
    else:
        values = _cells(body, 1)[:, 0]
    if len(body) != count:
        raise _invalid(f"its sizes call for {count} entries, and it has {len(body)}")
    if not banner.is_coordinate:  # An array goes by columns, of the lower triangle if symmetric.
        j, i = (
            np.triu_indices(rows, int(banner.mirror < 0))
            if banner.mirror
            else np.divmod(np.arange(count), rows)
        )
    matrix = sparse.csr_array((values, (i, j)), shape=(rows, columns))
    if banner.mirror:
        off = i != j
        matrix += sparse.csr_array((banner.mirror * values[off], (j[off], i[off])), matrix.shape)
    if not banner.is_coordinate:
        matrix.eliminate_zeros()
    return MarketMatrix(matrix)
