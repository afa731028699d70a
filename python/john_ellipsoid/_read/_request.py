"""What every reader shares: what is asked of it, and the limits of what it takes."""

import importlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .. import _core
from .._core import InputError
from .._input._options import make_options
from .._input._table import Column, Kind, Table

# Far more than can be solved, since the work grows with the sixth power of the columns.
MOST_COLUMNS = 100_000
# Less than this is read in a moment, and gets no progress bar.
_LONG_READ_BYTES = 2**23


@dataclass(frozen=True)
class Request:
    """What the user has said about a file. Whatever is None is worked out."""

    # What messages call the file.
    name: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    # If not, `sheet` was named for another file, and a workbook's only sheet may have any name.
    needs_sheet: bool = True
    keep_na: bool = False
    progress: bool = False
    # By name in lower case: the columns that the command mentions, with the kind that it needs of
    # each if it knows, and those that its formula wraps in C().
    kinds: Mapping[str, Kind | None] = field(default_factory=dict)
    wrapped: frozenset[str] = frozenset()


class Vertices(NamedTuple):
    """The points of a file that describes a body."""

    table: Table


def of_matrix(array: Any, request: Request, unit: str, names: str = "") -> Table:
    """A table that is one array, which is neither copied nor read."""
    require_few_columns(array.shape[1])
    kind = Kind.BOOLEAN if array.dtype.kind == "b" else Kind.NUMERIC
    columns = [
        Column(names[k] if names else f"x{k + 1}", kind, array[:, k], number=k + 1)
        for k in range(array.shape[1])
    ]
    return Table(columns, len(array), request.name, range(1, len(array) + 1), unit, array=array)


def require_few_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise _core.TooLargeError(f"there are {count:,} columns; the limit is {MOST_COLUMNS:,}")


def require_room(need: float) -> None:
    """The solver's own `memory_limit` does not bind a reader."""
    if need > (limit := _core.memory_limit(make_options())):
        raise _core.TooLargeError(
            f"reading it needs about {need / 1e9:.3g} GB, but the limit is {limit / 1e9:.3g} GB, "
            "half of what this process may use; a .npy file is read in place, at any size"
        )


def require_room_for_cells(count: float) -> None:
    require_room(16 * count)  # Once in its column, and once in the matrix.


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Another library's reader can fail in any way on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as cause:
        why = " ".join(str(cause).split()) or type(cause).__name__
        raise InputError(f"the file cannot be read as {kind}: {why}") from cause


@contextmanager
def progress(request: Request, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the bytes read so far. The bar appears if there are many."""
    bars: list[Any] = []

    def advance(done: int) -> None:
        if not bars and request.progress and max(done, total or 0) > _LONG_READ_BYTES:
            tqdm = importlib.import_module("tqdm").tqdm
            bars.append(tqdm(desc="reading", total=total, unit="B", unit_scale=True, leave=False))
        for bar in bars:
            bar.update(done - bar.n)

    try:
        yield advance
    finally:
        for bar in bars:
            bar.close()
