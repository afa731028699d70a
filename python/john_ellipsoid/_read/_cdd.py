"""The files of cdd and lrs, which are streams of tokens: lines matter only to comments.

In an H-representation each row (b, -a) says a x <= b. In a V-representation (1, x) is a vertex,
and (0, x) a ray.
"""

import itertools
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._core import InputError
from .._types import Floats
from ._records import Numbered
from ._request import Request, Vertices, of_matrix, require_few_columns, require_room_for_cells

_LINEARITY = ("linearity", "equality", "partial_enum")
_KEYWORDS = (*_LINEARITY, "h-representation", "v-representation", "hull", "nonnegative", "begin")
# lrs writes asterisks for a number of rows that it does not know yet.
_COUNT = re.compile(r"[0-9]{1,15}|\*{4,}")
_INCOMPLETE = "the file needs a line 'begin', the size and the rows, and a line 'end'"
_COMMENT = re.compile(r"#|%|\*(?!\*{3,}\s+\d+\s+[a-z])")


@dataclass(frozen=True)
class Polytope:
    matrix: Floats
    lower: Floats
    upper: Floats
    # The rows that the file lists. Any others keep the variables from being negative.
    listed: int


class _Token(NamedTuple):
    word: str
    line: int
    column: int
    # Whether all the words before it on its line are keywords or their numbers.
    is_command: bool
    is_last: bool


@dataclass
class _Options:
    lists_vertices: bool = False
    is_nonnegative: bool = False
    # Each keyword with the numbers that follow it.
    linearities: list[tuple[_Token, list[int]]] = field(default_factory=list)


def _tokens(lines: Iterable[Numbered]) -> Iterator[_Token]:
    for number, text in lines:
        is_command = True
        words = list(re.finditer(r"\S+", text.lower()))
        for column, word in enumerate(words, 1):
            if word[0][0] in "#%*" and _COMMENT.match(word.string, word.start()):
                break
            yield _Token(word[0], number, column, is_command, column == len(words))
            is_command = is_command and (
                word[0] in _KEYWORDS or word[0].isdecimal() or word[0] == "end"
            )


def is_cdd(head: list[Numbered]) -> bool:
    text = "\n".join(text for _, text in head[:1000] if not _COMMENT.match(text.lstrip())).lower()
    is_sized = r"(?<!\S)begin\s++(\d++|\*++)\s++\d++\s++(integer|rational|real)(?!\S)"
    return bool(
        re.search(
            rf"(?m){is_sized}|^ *+begin *+\n\s*+[\d*]++ ++\d|^ *+[hv]-representation *+$", text
        )
    )


def _note_options(tokens: list[_Token], options: _Options, is_top: bool) -> None:
    """At the top, other words are a title, in which "hull" or "equality" may be just a word."""
    for k, token in enumerate(tokens):
        word, is_prose = token.word, is_top and not token.is_command
        following = tokens[k + 1].word if k + 1 < len(tokens) else ""
        if word in ("h-representation", "v-representation") and is_top:
            options.lists_vertices = word[0] == "v"
        elif word in _LINEARITY:
            rest = (later.word for later in itertools.islice(tokens, k + 1, None))
            numbers = list(map(int, itertools.takewhile(re.compile("[0-9]{1,15}").fullmatch, rest)))
            is_whole = len(numbers) > 1 and numbers[0] < len(numbers)
            if is_whole or (not is_prose and (numbers or word != "equality")):
                options.linearities.append((token, numbers))
        elif not is_top or (not is_prose and (token.is_last or following in _KEYWORDS)):
            options.lists_vertices |= word == "hull"
            options.is_nonnegative |= word == "nonnegative"


def _number(token: _Token) -> float:
    word = token.word
    try:
        value = float(Fraction(word)) if "/" in word else float(word)
    except (ValueError, ZeroDivisionError, OverflowError):
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise InputError(
            f"line {token.line}, column {token.column}: {word!r} is not a finite number"
        )
    return value


def _read_top(tokens: Iterator[_Token]) -> tuple[list[_Token], _Token, _Token]:
    """The tokens before "begin", and the two sizes after it."""
    top: list[_Token] = []
    for token in tokens:
        top.append(token)
        if len(top) > 2 and top[-3].word == "begin":
            if _COUNT.fullmatch(top[-2].word) and re.fullmatch("[0-9]{1,15}", token.word):
                return top[:-3], top[-2], token
            if top[-3].is_command and top[-3].is_last:
                raise InputError(
                    f"line {top[-2].line}: expected the numbers of rows and columns, and a type"
                )
    raise InputError(_INCOMPLETE)


def _read_rows(tokens: Iterator[_Token], height: _Token, width: int) -> Floats:
    values, widths = array("d"), dict[int, int]()
    for token in tokens:
        if token.word == "end":
            break
        is_word = token.word.isalpha() and token.word not in ("nan", "inf")
        if is_word and not values:  # The type of the numbers.
            continue
        if is_word and token.column == 1 and token.is_last:
            raise InputError(f"line {token.line}: the rows need a line 'end' before {token.word!r}")
        values.append(_number(token))
        widths[token.line] = widths.get(token.line, 0) + 1
    else:
        raise InputError(_INCOMPLETE)
    count = len(values) // width if "*" in height.word else int(height.word)
    if len(values) != count * width:
        odd = [line for line, own in widths.items() if own != width]
        hint = f"; line {odd[0]} does not have {width}" if odd else ""
        raise InputError(
            f"line {height.line} promises {count} rows of {width}, but {len(values)} numbers "
            f"follow{hint}"
        )
    return np.frombuffer(values).reshape(count, width) if values else np.empty((0, width))


def _equalities(options: _Options, count: int) -> list[int]:
    rows: list[int] = []
    for token, (promised, *listed) in ((t, numbers or [-1]) for t, numbers in options.linearities):
        if promised != len(listed) or not all(1 <= row <= count for row in listed):
            raise InputError(
                f"line {token.line}: {token.word} needs a count, "
                f"and that many rows from 1 to {count}"
            )
        rows += [row - 1 for row in listed]
    return rows


def _as_vertices(rows: Floats, lines: list[int], request: Request) -> Vertices:
    if len(unbounded := [*lines, *np.flatnonzero(rows[:, 0] <= 0)]):
        raise InputError(
            f"the file lists vertices, but row {min(unbounded) + 1} is a ray or a line, "
            "so the set is unbounded"
        )
    with np.errstate(over="ignore"):
        return Vertices(of_matrix(rows[:, 1:] / rows[:, :1], request, "row"))


def read_cdd(lines: Iterable[Numbered], request: Request) -> Polytope | Vertices:
    tokens, options = _tokens(lines), _Options()
    top, height, width = _read_top(tokens)
    d = int(width.word) - 1
    if d < 1:
        raise InputError(f"line {width.line}: expected at least two columns")
    require_few_columns(d)
    require_room_for_cells(0 if "*" in height.word else int(height.word) * d)
    rows = _read_rows(tokens, height, d + 1)
    _note_options(top, options, True)
    _note_options(list(tokens), options, False)
    equalities = _equalities(options, listed := len(rows))
    if options.lists_vertices:
        return _as_vertices(rows, equalities, request)
    if options.is_nonnegative:
        require_room_for_cells(d * d)
        rows = np.vstack([rows, np.eye(d, d + 1, 1)])
    lower = np.full(len(rows), -np.inf)
    lower[equalities] = rows[equalities, 0]
    return Polytope(-rows[:, 1:], lower, rows[:, 0].copy(), listed)
