"""The vertices of OFF and of PLY as text: a stated number of lines, which the faces follow."""

from collections.abc import Sequence

import numpy as np

from .._core import InputError
from .._types import Floats
from ._numbers import is_number
from ._records import Numbered


def is_face(words: list[str], vertices: int) -> bool:
    """Whether the words start with a count of two or more, and that many indices of vertices."""
    if not (words[0].isdecimal() and len(words[0]) < 10 and 2 <= int(words[0]) < len(words)):
        return False
    corners = words[1 : int(words[0]) + 1]
    return len(set(corners)) > 1 and all(w.isdecimal() and float(w) < vertices for w in corners)


def _check_count(lines: list[Numbered], count: int, following: int) -> None:
    """Only the header says where the vertices end. Any one sign of a wrong count can be harmless,
    as when the faces were cut off or one vertex has a colour, so it takes two.
    """
    stated = f"the mesh's header counts {count} vertices"
    if len(lines) < count:
        raise InputError(f"{stated}, but only {len(lines)} lines follow")
    surplus = len(lines) - count - following
    first, last = lines[0][1].split(), lines[count - 1][1].split()
    if (surplus < 0) + (len(last) != len(first)) + is_face(last, count) >= 2:
        raise InputError(f"{stated}, but some are missing: line {lines[count - 1][0]} is not one")
    if surplus > 0:
        number, text = lines[count]
        words = text.split()
        if len(words) == len(first) and all(map(is_number, words)) and not is_face(words, count):
            raise InputError(f"{stated}, but line {number} is one more")


def _numbers(lines: list[Numbered], columns: Sequence[int]) -> Floats | None:
    try:
        return np.loadtxt([text for _, text in lines], usecols=columns, ndmin=2, comments=None)
    except ValueError:
        return None


def read_vertex_lines(
    lines: list[Numbered], count: int, following: int, columns: Sequence[int]
) -> Floats:
    """Those `columns` of the first `count` lines. The header promises `following` lines more."""
    if not count:
        return np.empty((0, 3))
    _check_count(lines, count, following)
    if (vertices := _numbers(lines[:count], columns)) is not None:
        return vertices
    number, text = next(line for line in lines if _numbers([line], columns) is None)
    raise InputError(
        f"line {number}: a vertex of the mesh needs {len(columns)} coordinates, not {text[:60]!r}"
    )
