"""A factor's levels: doubts about them, and later settings cast to them."""

import re
import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np

from .._input._table import Column, Flaw, Kind, Table, canonical, is_real
from .._listing import brief
from .._warnings import warn

_MISSING_MARKS = ("NA", "N/A", "#N/A", "?", ".")
# Two shares that are rounded still have their sum. Whole percentages miss it by one either way.
_FEWEST_SHARES, _SHARES_ERROR = 3, 0.05
_TRUTH = {"true": True, "false": False}


def _gist(level: Any) -> str:
    """What is left without case, accents, a final stop, and the separators between words.

    Signs stay, since A+ and A- are different, and so does a point between digits.
    """
    text = unicodedata.normalize("NFKD", str(level)).casefold()
    text = re.sub("[\u0300-\u036f]", "", " ".join(text.split()))
    text = re.sub(r"(?<=[^\W\d_])[ _-](?=[^\W_])|(?<=\d)[ _-](?=[^\W\d_])", "", text)
    return text.rstrip(".,;: ") or text


def warn_of_doubtful_levels(column: Column, is_meant: bool) -> None:
    """`is_meant` says that the user has called the column categorical."""
    if column.kind is not Kind.CATEGORICAL:
        return
    alike: dict[str, list[Any]] = {}
    for level in column.levels:
        alike.setdefault(_gist(level), []).append(level)
    if twins := [" and ".join(map(repr, some)) for some in alike.values() if len(some) > 1]:
        warn(f"{column.name!r} has levels that are nearly the same: {brief(twins, str)}")
    if column.declared or is_meant:
        return
    if marks := [level for level in column.levels if level in _MISSING_MARKS]:
        warn(f"{column.name!r} has the text {marks[0]!r}, which was taken for a level")
    texts = [level for level in column.levels if isinstance(level, str)]
    if texts and any(map(is_real, column.levels)):
        warn(f"{column.name!r} has text, such as {texts[0]!r}, so its numbers are levels too")


def warn_of_rounded_shares(columns: list[Column]) -> None:
    """Beside an intercept, a mixture is estimable only through the errors in its sums."""
    if len(columns) < _FEWEST_SHARES or any(column.values.min() < 0 for column in columns):
        return
    shares = np.array([column.values for column in columns], float)
    if not np.isfinite(shares).all():
        return
    error = np.ptp(shares.sum(axis=0))
    if 1e-12 * shares.max() < error <= _SHARES_ERROR * np.ptp(shares, axis=1).min():
        names = brief([column.name for column in columns])
        warn(f"{names} have almost a fixed sum; a mixture's model starts with '0 +'")


def _meaning(cell: Any) -> Any:
    """The number or truth value that a cell spells, or else its text."""
    if is_real(cell) or isinstance(cell, bool | np.bool_):
        return cell
    text = str(cell).removesuffix(" 00:00:00")
    for parse in (int, float):
        try:
            return parse(text)
        except ValueError:
            continue
    return _TRUTH.get(text.lower(), text)


def _as_read_back(level: Any) -> Any:
    """A level after it has been written to a file and read again."""
    return re.sub(r"\r\n?", "\n", canonical(level)).strip() if isinstance(level, str) else level


def _places_among(cells: list[Any], levels: list[Any]) -> list[int]:
    """-1 for no level. A file cannot tell 1 from "1", so either matches, if only one level does."""
    exact = {_as_read_back(level): place for place, level in enumerate(levels)}
    exact |= {level: place for place, level in enumerate(levels)}
    meant: dict[Any, int] = {}
    for place, meaning in enumerate(map(_meaning, levels)):
        meant[meaning] = -1 if meaning in meant else place

    def find(cell: Any) -> int:
        place = exact.get(cell, meant.get(_meaning(cell), -1))
        is_respelled = isinstance(cell, str) and isinstance(levels[place], str)
        if not is_respelled or cell in exact:
            return place
        # A spreadsheet saves the code 01 as 1.
        return place if cell.isdecimal() and re.fullmatch(f"0+{cell}", levels[place]) else -1

    return list(map(find, cells))


def extended(column: Column, earlier: Column) -> Column:
    """The column, with the levels that only the other has in front of its own."""
    if column.kind is not Kind.CATEGORICAL:
        return column
    cells = earlier.distinct()
    places = _places_among(cells, list(column.levels))
    new = [cell for cell, place in zip(cells, places, strict=True) if place < 0]
    if not new:
        return column
    if len(new) < len(cells):  # Where all are new, as with an earlier day, that is meant.
        warn(
            f"only the existing runs have {column.name!r} at {brief(new)}; that adds to its levels"
        )
    return replace(column, values=column.values + len(new), levels=[*new, *column.levels])


def cast(table: Table, column: Column, like: Column) -> Column:
    """A column of later settings, with the kind and the levels of the candidates' column."""
    if column.kind is like.kind and like.kind is not Kind.CATEGORICAL:
        return column
    cells, codes = column.distinct(), column.values
    if column.kind is not Kind.CATEGORICAL:
        codes = np.unique(column.values, return_inverse=True)[1]
    if like.kind is Kind.NUMERIC:
        places = [k if is_real(c) or isinstance(c, bool) else -1 for k, c in enumerate(cells)]
        levels, expected = cells, "numbers"
    else:
        levels = [False, True] if like.kind is Kind.BOOLEAN else list(like.levels)
        places, expected = _places_among(cells, levels), brief(levels)
    found = np.array(places)[codes]
    if (found < 0).any():
        row = int(found.argmin())
        what = f"{cells[codes[row]]!r}, where the candidates have {expected}"
        raise table.error(column, Flaw(row, what if table.lines is not None else f"{what},"))
    if like.kind is Kind.CATEGORICAL:
        return replace(like, values=found)
    values = np.array(levels, float if like.kind is Kind.NUMERIC else bool)[found]
    return Column(like.name, like.kind, values)
