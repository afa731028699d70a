"""cdd's H-representation: each row (b, -a) says a x <= b."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._arrays import Floats
from .._core import InputError


@dataclass(frozen=True)
class Polytope:
    matrix: Floats
    lower: Floats
    upper: Floats


def is_ine(lines: list[str]) -> bool:
    return any(line.strip().lower() == "begin" for line in lines[:1000])


def _number(word: str, place: str) -> float:
    try:
        value = float(Fraction(word)) if "/" in word else float(word)
    except (ValueError, ZeroDivisionError, OverflowError):
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise InputError(f"{place}: {word!r} is not a finite number")
    return value


def _equalities(number: int, words: list[str], rows: int) -> list[int]:
    listed = [int(word) if word.isdecimal() else 0 for word in words[2:]]
    if words[1:2] != [str(len(listed))] or not all(1 <= row <= rows for row in listed):
        raise InputError(
            f"line {number}: {words[0]} needs a count, and that many rows from 1 to {rows}"
        )
    return [row - 1 for row in listed]


def read_ine(texts: list[str]) -> Polytope:
    lines = [
        (number, words)
        for number, text in enumerate(texts, 1)
        if (words := text.lower().split()) and not re.match(r"#|%|\*(?!\*{4})", words[0])
    ]
    keywords = [words[0] for _, words in lines]
    if "v-representation" in keywords:
        raise InputError("the file lists vertices; inscribed needs an H-representation")
    if "begin" not in keywords or "end" not in keywords[keywords.index("begin") + 2 :]:
        raise InputError("the file needs a line 'begin', the size and the rows, and a line 'end'")
    begin = keywords.index("begin")
    end = keywords.index("end", begin + 2)
    number, size = lines[begin + 1]
    # lrs writes asterisks for the number of rows. A row may run over several lines.
    if not re.fullmatch(r"(\d+|\*+) \d+( [a-z]+)?", " ".join(size)) or int(size[1]) < 2:
        raise InputError(f"line {number}: expected the numbers of rows and columns, and a type")
    values = [
        _number(word, f"line {line}, column {column}")
        for line, words in lines[begin + 2 : end]
        for column, word in enumerate(words, 1)
    ]
    width = int(size[1])
    count = len(values) // width if "*" in size[0] else int(size[0])
    if len(values) != count * width:
        odd = [line for line, words in lines[begin + 2 : end] if len(words) != width]
        hint = f"; line {odd[0]} does not have {width}" if odd else ""
        raise InputError(
            f"line {number} promises {count} rows of {width}, but {len(values)} numbers "
            f"follow{hint}"
        )

    table = np.reshape(values, (count, width))
    lower = np.full(count, -np.inf)
    for line, words in lines:
        if words[0] in ("linearity", "equality", "partial_enum"):
            rows = _equalities(line, words, count)
            lower[rows] = table[rows, 0]
        elif words[0] == "nonnegative":
            raise InputError(f"line {line}: write the rows of 'nonnegative' out")
    return Polytope(-table[:, 1:], lower, table[:, 0].copy())
