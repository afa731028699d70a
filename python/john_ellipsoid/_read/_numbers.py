"""Numbers as people write them."""

import re
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats

_MISSING = {"", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "<na>", "nat"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# A currency, a percentage or an accountant's brackets: not a label, and not a plain number.
_DECORATED = re.compile(r"\(?[+-]?[$€£¥]? ?[+-]?\d[\d.,' ]* ?[%$€£¥]?\)?-?")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(?P<group>[{other}' ])\d{{3}}((?P=group)\d{{3}})*)"
    return re.compile(rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _plain(cell: str) -> str:
    return cell.translate(_TYPOGRAPHY).removeprefix("'")  # A spreadsheet's mark for "keep as text".


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Under either decimal mark."""
    plain = _plain(cell)
    return any(pattern.fullmatch(plain) for pattern in (*_PATTERNS.values(), _INFINITY))


def is_quantity(cell: str) -> bool:
    return is_number(cell) or bool(_DECORATED.fullmatch(_plain(cell)))


def evidence(cell: str) -> str | None:
    """The decimal mark that a cell proves, or with "?" one that it could have."""
    plain = _plain(cell)
    marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(plain)]
    if len(marks) == 2:
        return next((f"{mark}?" for mark in marks if mark in plain), None)
    return marks[0] if marks else None


def _parse_one(cell: str, mark: str) -> float:
    plain = _plain(cell)
    if _INFINITY.fullmatch(plain):
        return float(plain)
    if not _PATTERNS[mark].fullmatch(plain):
        return np.nan
    return float(re.sub(rf"[^\deE+\-{mark}]", "", plain).replace(",", "."))


def parse(cells: Sequence[str], mark: str) -> Floats:
    """NaN where a cell is not a number."""
    if mark == "." and "_" not in "".join(cells):
        try:
            return np.array(cells, dtype=np.float64)
        except ValueError:
            pass
    return np.array([_parse_one(cell, mark) for cell in cells])
