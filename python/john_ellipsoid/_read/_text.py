"""Delimited text. The head gives the layout, and NumPy's compiled reader takes the body.

A block of lines that it cannot take as they are goes cell by cell, as the head does, which finds
the line that is at fault.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._core import InputError
from .._input._table import Table
from ._builder import Builder
from ._cells import Numbers
from ._layout import Row, find_layout, list_lines
from ._lines import Block
from ._numbers import is_number
from ._records import COMMENT, Comments, Numbered, find_delimiter, split_line, split_rows
from ._request import Request, require_room_for_cells

_DECLARED = re.compile(r'"?sep=([^"])"?')  # As Excel reads and writes it.
_COMMENT_BELOW = re.compile(r"\n[^\S\n]*+(#|%|//)")


def take_head(blocks: Iterator[Block]) -> list[Numbered]:
    """Enough lines to get past any title: 200 that are no comments, or 40 if they are long."""
    head: list[Numbered] = []
    plain = size = 0
    for block in blocks:
        head += block.numbered()
        plain += sum(bool(line.strip()) and not COMMENT.match(line) for line in block.lines)
        size += len(block.text)
        if plain >= 200 or (plain >= 40 and size > 1e6) or size > 2e7:
            break
    return head


def _commented_header(
    rows: list[Row], comments: Comments, delimiter: str, request: Request
) -> Row | None:
    """The last comment above the rows. It keeps its mark if it is like "% fat", or is asked for."""
    dropped = set(comments.lines)
    above = itertools.takewhile(
        lambda row: row.line in dropped or not any(map(is_number, row.cells)), rows
    )
    last = next((row for row in reversed(list(above)) if row.line in dropped), None)
    if last is None or last.marked is None:
        return None
    is_asked_for = last.cells[0].lower() in request.kinds
    if is_asked_for or (delimiter != " " and re.match(r"\s*%(?!%)", last.marked)):
        return last
    return split_line(last.line, COMMENT.sub("", last.marked, 1), delimiter)


def _delimiter_of(head: list[Numbered], request: Request) -> str:
    delimiter = request.delimiter or find_delimiter(head)
    plain = [line for line in head if line[1].strip() and not COMMENT.match(line[1])]
    if delimiter != "," or request.delimiter or len(plain) < 2 or "," in plain[0][1]:
        return delimiter
    if not all(re.fullmatch(r"\s*+-?\d++,\d++\s*", text) for _, text in plain[1:]):
        return delimiter
    if request.decimal is None:
        raise InputError(
            f"line {plain[1][0]}, column 1: this could be one number with a decimal comma, "
            "or two; pass --decimal , or --delimiter ,"
        )
    return ";" if request.decimal == "," else delimiter


def _load(lines: list[str], kinds: list[str], delimiter: str, quote: str | None) -> Any:
    dtype = np.dtype([(str(k), kind) for k, kind in enumerate(kinds)])
    between = None if delimiter == " " else delimiter
    return np.loadtxt(lines, dtype, None, between, quotechar=quote, ndmin=1)


def _is_regular(block: Block, delimiter: str, is_labelled: bool) -> bool:
    """Whether NumPy would split it as `split_rows` does, if it finds a row on each line."""
    text = block.text
    if is_labelled and (COMMENT.match(block.lines[0]) or _COMMENT_BELOW.search(text)):
        return False
    if '"' not in text:
        return True
    is_padded = delimiter != " " and (f'{delimiter} "' in text or '  "' in text or '\n "' in text)
    return not (is_padded or text[0] == " " or '\\"' in text or block.lines[-1].count('"') % 2)


def _add_at_once(block: Block, builder: Builder, delimiter: str) -> bool:
    """Add a block by the compiled reader, and return whether that could be done."""
    mark, columns = builder.decimal_mark(), builder.columns
    plain = [isinstance(column, Numbers) and not column.is_irregular for column in columns]
    lines, numbers = block.lines, np.arange(block.first, block.first + len(block.lines))
    if mark is None or mark == delimiter or not any(plain):
        return False
    if not _is_regular(block, delimiter, not plain[0]):
        return False
    if "" in lines:
        lines, numbers = list(filter(None, lines)), numbers[list(map(bool, lines))]
    if not any(map(str.strip, lines)):
        return False
    load = partial(_load, delimiter=delimiter, quote='"' if '"' in block.text else None)
    try:
        if mark == "," and delimiter != "!":
            # A point, which may separate thousands, becomes something that no number has.
            pointed = block.text.translate({ord("."): "!", ord(","): "."}).split("\n")
            values = load(pointed, ["f8" if own else "U1" for own in plain])
            kinds = ["U1" if own else "O" for own in plain]
            texts = values if all(plain) else load(lines, kinds)
        else:
            values = texts = load(lines, ["f8" if own else "O" for own in plain])
    except ValueError:
        return False
    fields = np.array([values[str(k)] for k, own in enumerate(plain) if own])
    if len(values) != len(lines) or np.isnan(fields).any():
        return False
    has_mark, each = mark in block.text, iter(fields)
    for k, column in enumerate(columns):
        if not isinstance(column, Numbers):
            column.add(texts[str(k)].tolist())
        elif plain[k]:
            column.add_values(next(each))
            column.mark = column.mark or (mark if has_mark else None)
        else:
            column.add(list(map(str.strip, texts[str(k)].tolist())))
    builder.note_rows(numbers, "" if plain[0] else texts["0"][-1].strip())
    return True


def read_text(
    head: list[Numbered], body: Iterator[Block], size: int | None, request: Request
) -> Table:
    """`size` is that of the whole file, if it is known."""

    def more() -> Iterator[Numbered]:
        return next(body, Block(0, "", [])).numbered()

    if head and (declared := _DECLARED.fullmatch(head[0][1])):
        head, request = head[1:], replace(request, delimiter=request.delimiter or declared[1])
    delimiter = _delimiter_of(head, request)
    request = replace(request, delimiter=delimiter)
    rows = list(split_rows(head, delimiter, more))
    comments = Comments(rows, delimiter)
    kept = comments.without(rows)
    while len(kept) < 40 and (lines := list(more())):
        kept += comments.without(split_rows(lines, delimiter, more))
    commented = _commented_header(rows, comments, delimiter, request)
    layout = find_layout(kept, request, "line", commented)
    if commented and layout.is_header_commented:
        comments.lines.remove(commented.line)
    builder = Builder(layout, kept[layout.start :], request, "line")
    if size:
        read = sum(len(text.encode(errors="replace")) + 1 for _, text in head)
        require_room_for_cells(len(rows) * builder.width * size / read / 2)
    for block in body:
        if not _add_at_once(block, builder, delimiter):
            builder.add(comments.without(split_rows(block.numbered(), delimiter, more)))
    table = builder.finish()
    if comments.lines:
        table.notes.append(f"skipped comments at {list_lines(comments.lines, 'line')}")
    return table
