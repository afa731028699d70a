"""A region from the options --factor and --constraint."""

import re
from argparse import Namespace
from contextlib import suppress
from typing import Any

from .. import Interval, Region
from .._core import InputError
from .._warnings import warn

_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_RANGE = re.compile(rf"{_NUMBER}(?::|\.\.){_NUMBER}")

_MEANT_AS_RANGE = re.compile(
    rf"[-+\d.:\s]*\d[-+\d.:\s]*|.*(:|\.\.).*|{_NUMBER}\S*\s*([-~\u2013\u2014\u2026]|to){_NUMBER}\D*"
)


def _levels(name: str, text: str) -> list[Any]:
    """Numbers if all of them are, and otherwise labels."""
    cells = [cell.strip() for cell in text.split(",")]
    if "" in cells:
        raise InputError(f"--factor {name} has an empty level")
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):  # Such as the lots 01, 02 and 03.
        return cells
    is_number = [bool(re.fullmatch(_NUMBER, cell)) for cell in cells]
    if all(is_number):
        with suppress(ValueError):
            return list(map(int, cells))
        return list(map(float, cells))
    if ";" in text:
        raise InputError(f"--factor {name}: put commas between levels; a decimal mark is a point")
    if len(cells) == 1 and _MEANT_AS_RANGE.fullmatch(text):
        raise InputError(f"--factor {name}: {text!r} is no range; write it as 150:200")
    if any(map(_RANGE.fullmatch, cells)) and any(is_number):
        raise InputError(f"--factor {name} mixes a range with levels; a decimal mark is a point")
    if any(is_number):
        warn(f"--factor {name} has text, so its numbers are labels too")
    return cells


def region_of(arguments: Namespace) -> Region:
    factors: dict[str, Any] = {}
    for given in arguments.factor:
        name, _, text = map(str.strip, given.partition("="))
        if not name or not text:
            raise InputError(
                f"--factor {given!r} must be NAME=LOW:HIGH, or NAME= and levels with commas"
            )
        if name in factors:
            raise InputError(f"--factor {name} is given twice")
        ends = _RANGE.fullmatch(text)
        factors[name] = Interval(float(ends[1]), float(ends[2])) if ends else _levels(name, text)
    return Region(factors, arguments.constraint)
