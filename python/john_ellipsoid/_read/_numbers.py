"""Numbers as people write them."""

import re
from collections.abc import Sequence

import numpy as np

from .._types import Floats

_MISSING = {"", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "<na>", "nat"}
# The others may be a factor's levels: none, a minus sign, or Na for sodium.
_MISSING_LEVEL = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "NaT"}
_SPREADSHEET_ERROR = re.compile(r"#([^\W_]++(/0)?[!?]|N/?[ABDV])")
# A number with an exponent, or the label of a well or a class.
_CODE = re.compile(r"\d++[dDeE]\d++")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee")
_USUAL = re.compile(r"-?[0-9]++([.,][0-9]++)?")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# A currency, a percentage or an accountant's brackets: not a label, and not a plain number.
_DECORATED = re.compile(r"\(?[+-]?[$€£¥]? ?[+-]?\d[\d.,' ]*+[%$€£¥]?\)?-?")


class Exact(str):
    """The text of a number that its file stores as a number. No decimal mark applies to it."""


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(?P<group>[{other}' ])\d{{3}}((?P=group)\d{{3}})*)"
    return re.compile(rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _plain(cell: str) -> str:
    return cell.translate(_TYPOGRAPHY).removeprefix("'")  # A spreadsheet's mark for "keep as text".


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_missing_level(cell: str) -> bool:
    return cell in _MISSING_LEVEL or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_code(cell: str) -> bool:
    return bool(_CODE.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Under either decimal mark."""
    if _USUAL.fullmatch(cell):
        return True
    plain = _plain(cell)
    return any(pattern.fullmatch(plain) for pattern in (*_PATTERNS.values(), _INFINITY))


def is_quantity(cell: str) -> bool:
    return is_number(cell) or bool(_DECORATED.fullmatch(_plain(cell)))


def count_numbers(cells: Sequence[str]) -> tuple[int, int]:
    """The cells that are numbers, and those that are labels. 1E2 is a label among labels."""
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_quantity, filled))
    numbers -= sum(map(is_code, filled)) if numbers < len(filled) else 0
    return numbers, len(filled) - numbers


def evidence(cell: str) -> str | None:
    """The decimal mark that a cell proves, or with "?" one that it could have."""
    if type(cell) is Exact:
        return None
    plain = _plain(cell)
    marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(plain)]
    if len(marks) == 2:
        return next((f"{mark}?" for mark in marks if mark in plain), None)
    return marks[0] if marks else None


def _parse_one(cell: str, mark: str) -> float:
    plain = _plain(cell)
    if type(cell) is Exact or _INFINITY.fullmatch(plain):
        return float(plain)
    if not _PATTERNS[mark].fullmatch(plain):
        return np.nan
    return float(re.sub(rf"[^\deE+\-{mark}]", "", plain).replace(",", "."))


def parse(cells: Sequence[str], mark: str) -> Floats:
    """NaN where a cell is not a number."""
    joined = "".join(cells)
    if "_" in joined or (mark == "," and "." in joined):
        return np.array([_parse_one(cell, mark) for cell in cells])
    values = []
    for cell in cells:
        try:
            values.append(float(cell if mark == "." else cell.replace(",", ".")))
        except ValueError:
            values.append(_parse_one(cell, mark))
    return np.array(values)
