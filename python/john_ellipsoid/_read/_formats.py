"""Tells the format from the content, and hands the file to its reader."""

import errno
import io
import itertools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import IO

from .._core import InputError
from .._input._table import Table
from . import _mesh
from ._binary import read_npy, read_parquet
from ._cdd import Polytope, is_cdd, read_cdd
from ._lines import blocks_of
from ._market import MarketMatrix
from ._models import MEANT_AS, OBJECT_FACTOR, compression_of, read_compressed, read_head, reader_for
from ._network import FluxModel
from ._request import Request, Vertices, progress, require_room
from ._text import read_text, take_head
from ._workbook import read_workbook

# A block of text this large stays in the cache while it is decoded, split and parsed.
BLOCK_BYTES = 2**18
# Readers that hold a whole file as text or as objects need about this many times its size.
_WHOLE_FILE_FACTOR = 10


def _pieces(head: bytes, file: IO[bytes], advance: Callable[[int], None]) -> Iterator[bytes]:
    # The first is small, since the head of a table is read cell by cell.
    piece, done = head + file.read(BLOCK_BYTES // 8), 0
    while piece:
        advance(done := done + len(piece))
        yield piece
        piece = file.read(BLOCK_BYTES)


def _whole(head: bytes, file: IO[bytes], factor: int = 2) -> bytes:
    return b"".join(_pieces(head, file, lambda done: require_room(factor * done)))


def _read_as_text(
    head: bytes, file: IO[bytes], size: int | None, suffix: str, request: Request
) -> Table | Polytope | Vertices:
    notes: list[str] = []
    with progress(request, size) as advance:
        blocks = blocks_of(_pieces(head, file, advance), request.encoding, notes)
        top = take_head(blocks)
        mesh = _mesh.text_kind([text for _, text in top])
        if not mesh and suffix in ("obj", "off", "ply", "stl"):
            mesh = suffix
        if not (mesh or suffix in ("ine", "ext") or is_cdd(top)):
            table = read_text(top, blocks, size, request)
            table.notes[:0] = notes
            return table
        require_room(_WHOLE_FILE_FACTOR * (size or 0))
        lines = itertools.chain(top, itertools.chain.from_iterable(b.numbered() for b in blocks))
        if mesh:
            return _mesh.read_mesh("\n".join(text for _, text in lines), mesh, request)
        return read_cdd(lines, request)


def read(name: str, request: Request) -> Table | Polytope | Vertices | MarketMatrix | FluxModel:
    """Read a file, or for "-" the standard input."""
    if name != "-" and os.path.isdir(name):  # Windows would only deny permission.
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    is_stored = name != "-" and os.path.isfile(name)
    size = os.path.getsize(name) if is_stored else None
    suffix = Path(name).suffix.lower()[1:]
    with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as file:
        head = read_head(file)

        def rewound() -> IO[bytes]:
            return file if is_stored and not file.seek(0) else io.BytesIO(_whole(head, file))

        if head.startswith(b"\x93NUMPY"):
            return read_npy(Path(name) if is_stored else rewound(), request)
        if head.startswith(b"PK\x03\x04"):
            return read_workbook(rewound(), request)
        if head.startswith(b"PAR1") and b"\0" in head:
            return read_parquet(rewound(), request)
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old or encrypted workbook; save it as a plain .xlsx")
        if compression := compression_of(head):
            return read_compressed(rewound(), compression, request)
        if reader := reader_for(head):
            require_room(OBJECT_FACTOR * (size or 0))
            return reader(_whole(head, file, OBJECT_FACTOR), request)
        if mesh := _mesh.binary_kind(head, size, suffix):
            require_room(_WHOLE_FILE_FACTOR * (size or 0))
            return _mesh.read_mesh(_whole(head, file), mesh, request)
        try:
            return _read_as_text(head, file, size, suffix, request)
        except InputError as error:
            if suffix not in MEANT_AS:
                raise
            start = f"it does not start as {MEANT_AS[suffix]} does"
            raise type(error)(f"{start}, and is no table either ({error})") from None
