"""A stream of bytes as blocks of lines, in whatever encoding and with whatever line endings."""

import codecs
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._core import InputError, TooLargeError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = "\ufeff\u200b\x1a"
# Room for the most columns, at 40 characters each.
_LONGEST_LINE = 4_000_000


class Block(NamedTuple):
    """Whole lines: the number of the first, and their text both joined and apart."""

    first: int
    text: str
    lines: list[str]

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.lines, self.first)


def declared_encoding(head: bytes) -> str | None:
    if named := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return named
    if 3 * head.count(0) > len(head):
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return None


def _decoded(pieces: Iterator[bytes], encoding: str | None, notes: list[str]) -> Iterator[str]:
    head = next(pieces, b"")
    named = encoding or declared_encoding(head[:2000])
    try:
        "".encode(named or "utf-8")
        decoder = codecs.getincrementaldecoder(named or "utf-8")()
    except (LookupError, UnicodeError):
        raise InputError(f"there is no encoding {named!r}") from None
    offset, is_ascii = 0, True
    for piece in itertools.chain([head], pieces, [b""]):
        held = decoder.getstate()[0]
        try:
            text = decoder.decode(piece, final=not piece)
        except UnicodeError as error:
            if named or not is_ascii:
                place = offset - len(held) + getattr(error, "start", 0)
                raise InputError(
                    f"the file is not {named or 'UTF-8'} at byte {place}; pass --encoding"
                ) from None
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            text = decoder.decode(held + piece)
            notes.append(
                "not UTF-8, so read as Windows-1252; if labels look wrong, pass --encoding"
            )
        offset, is_ascii = offset + len(piece), is_ascii and text.isascii()
        yield text


def blocks_of(pieces: Iterable[bytes], encoding: str | None, notes: list[str]) -> Iterator[Block]:
    first, rest = 1, ""
    for text in itertools.chain(_decoded(iter(pieces), encoding, notes), [None]):
        if text is not None and "\0" in text:
            raise InputError(
                "the file is not text, nor a mesh in PLY or STL, .npy, .xlsx, Parquet or a model"
            )
        whole = rest + (text or "")
        for mark in filter(whole.__contains__, _INVISIBLE):
            whole = whole.replace(mark, "")
        # A last carriage return or two may yet be followed by a line feed.
        held = 0 if text is None else 2 if whole.endswith("\r\r") else whole.endswith("\r")
        whole, rest = whole[: len(whole) - held], "\r" * held
        if "\r" in whole:
            whole = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        lines = whole.split("\n")
        if len(lines[0]) > _LONGEST_LINE:
            raise TooLargeError(
                f"line {first} is longer than the limit, {_LONGEST_LINE:,} characters"
            )
        if text is not None:
            last = lines.pop()
            whole, rest = whole[: len(whole) - len(last)], last + rest
        if lines:
            yield Block(first, whole, lines)
            first += len(lines)
