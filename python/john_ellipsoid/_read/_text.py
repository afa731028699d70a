"""Delimited text: its encoding, its delimiter and its comments."""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from .._core import InputError
from ._layout import Row, list_lines, to_table, usual_width
from ._numbers import is_missing, is_number
from ._table import Dialect, Table

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMMENT = re.compile(r"\s*(#|%|//)+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_Lines = list[tuple[int, str]]


def decode(content: bytes, encoding: str | None, notes: list[str]) -> list[str]:
    """The lines of a file, whatever ends them."""
    named = encoding or next(
        (name for mark, name in _MARKS.items() if content.startswith(mark)), None
    )
    head = content[:2000]
    if not named and 3 * head.count(0) > len(head):
        named = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(named or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {named!r}") from None
    except UnicodeDecodeError as error:
        if named:
            raise InputError(f"the file is not {named} at byte {error.start}") from None
        text = content.decode("cp1252", errors="replace")
        notes.append("not UTF-8, so read as Windows-1252; if labels look wrong, pass --encoding")
    if "\0" in text:
        raise InputError("the file is not text, nor .npy, .xlsx or Parquet")
    return re.split(r"\r*\n|\r", text.translate(_INVISIBLE))


def _split(lines: _Lines, delimiter: str) -> Iterator[Row]:
    """A quoted cell can hold delimiters and line breaks. A space stands for any white space."""
    texts = (" ".join(text.split()) if delimiter == " " else text for _, text in lines)
    reader = csv.reader((f"{text}\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            spilled = reader.line_num - start > 1
            if spilled and any(cell.count("\n") > 1 and delimiter in cell for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(lines[start][0], cells)
            start = reader.line_num
    except csv.Error as error:
        raise InputError(f"line {lines[start][0]}: {error}") from None


def _find_delimiter(lines: _Lines) -> str:
    """The delimiter that splits the later lines into the most regular cells."""
    sample = lines[len(lines) // 3 :][-200:]

    def merit(delimiter: str) -> tuple[bool, float]:
        try:
            rows = [row for line in sample for row in _split([line], delimiter)]
        except InputError:
            rows = []
        if not rows or (width := usual_width(rows)) < 2:
            return False, 0
        cells = [cell for row in rows for cell in row.cells]
        regular = 2 * sum(len(row.cells) == width for row in rows) >= len(rows)
        clean = sum(
            is_number(cell) or not re.search(r"[,;|\t]|\d +[+-]?\d", cell) for cell in cells
        )
        dangling = sum(cell.endswith((",", ";")) for cell in cells)
        return regular, (clean - dangling) / len(cells)

    if not any(merit(delimiter)[0] for delimiter in "\t;|, "):
        return ";" if any(";" in text for _, text in sample) else "\t"
    return max("\t;|, ", key=merit)


def _is_row(comment: Row, others: list[Row]) -> bool:
    """Whether a line that starts like a comment is a row whose first cell starts so."""
    first, *rest = comment.cells
    if not others or len(comment.cells) != usual_width(others):
        return False
    labelled = not is_number(others[-1].cells[0])
    alike = all(
        is_number(a) == is_number(b) for a, b in zip(rest, others[-1].cells[1:], strict=False)
    )
    return is_missing(first) or (labelled and alike and any(map(is_number, rest)))


def read_text(texts: list[str], dialect: Dialect, notes: list[str]) -> Table:
    delimiter = dialect.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?', texts[0]):  # As Excel reads and writes it.
        delimiter, texts = delimiter or declared[1], ["", *texts[1:]]
    lines = [(number, text) for number, text in enumerate(texts, 1) if text.strip()]
    plain = [(number, text) for number, text in lines if not _COMMENT.match(text)]
    marked = [(number, text) for number, text in lines if _COMMENT.match(text)]
    delimiter = delimiter or _find_delimiter(plain or marked)
    rows = list(_split(plain, delimiter))

    comments, above = [], None
    others = rows[-100:]
    for number, text in marked:
        if (split := next(_split([(number, text)], delimiter), None)) and _is_row(split, others):
            rows.append(split)
            continue
        comments.append(number)
        if plain and number == plain[0][0] - 1:
            above = next(_split([(number, _COMMENT.sub("", text, 1))], delimiter), None)
    rows.sort(key=lambda row: row.line)

    if delimiter == "," and not dialect.delimiter and len(rows) > 1 and len(rows[0].cells) == 1:
        pairs = all(re.fullmatch(r"\s*-?\d+,\d+\s*", texts[row.line - 1]) for row in rows[1:])
        if pairs and dialect.decimal == ",":
            rows = list(_split(plain, ";"))
        elif pairs and not dialect.decimal:
            raise InputError(
                f"line {rows[1].line}, column 1: this could be one number with a decimal comma, "
                "or two; pass --decimal , or --delimiter ,"
            )
    table = to_table(rows, replace(dialect, delimiter=delimiter), "line", above)
    table.notes[:0] = notes
    if comments:
        table.notes.append(f"skipped comments at {list_lines(comments, 'line')}")
    return table
