"""Polytopes that come as sparse matrices or as metabolic models."""

import gzip
import io
import logging
import re
import warnings
import zlib
from typing import Any, NamedTuple

import numpy as np

from .._core import InputError
from .._extras import require
from .._types import Floats
from ._request import require_few_columns, require_room

# A model takes up to about this many times its text, as objects.
_OBJECT_FACTOR = 20


class MarketMatrix(NamedTuple):
    """The matrix of a Matrix Market file, in compressed rows."""

    rows: Any


class FluxModel(NamedTuple):
    model: Any


def _as_text(head: bytes) -> str:
    is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return head.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def is_market(head: bytes) -> bool:
    return _as_text(head).lstrip().lower().startswith("%%matrixmarket")


def is_sbml(head: bytes) -> bool:
    if head.startswith(b"\x1f\x8b"):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 2**14)
        except zlib.error:
            return False
    return bool(re.search(r"(?s)\A\s*<.*?(?<=<)sbml\b", _as_text(head)))


def _market_cells(lines: list[tuple[int, str]], width: int) -> Floats:
    for number, line in lines:
        words = line.split()
        try:
            is_sound = len(words) == width and not any(
                np.isnan(float(w)) or "_" in w for w in words
            )
        except ValueError:
            is_sound = False
        if not is_sound:
            raise InputError(f"line {number}: expected {width} numbers, not {line.strip()[:60]!r}")
    return np.array([line.split() for _, line in lines], dtype=float).reshape(-1, width)


def read_market(content: bytes) -> MarketMatrix:
    """SciPy reads it. But it takes "1,5" for 1 and ignores further words, so those are checked."""
    mmread = require("scipy.io", "polytope", "Matrix Market").mmread
    sparse = require("scipy.sparse", "polytope", "Matrix Market")
    lines = [(k, line.strip()) for k, line in enumerate(_as_text(content).splitlines(), 1)]
    (_, banner), *rest = [(k, line) for k, line in lines if line]
    body = [(k, line) for k, line in rest if not line.startswith("%")]
    kinds = banner.lower().split()[1:]
    if "complex" in kinds or not body:
        raise InputError("a Matrix Market file needs a line of sizes, and real entries")
    is_listed = "coordinate" in kinds
    sizes = _market_cells(body[:1], 2 + is_listed)[0]
    if not all(size % 1 == 0 and 0 <= size < 2**53 for size in sizes.clip(-1, 2**53)):
        raise InputError(f"line {body[0][0]}: the sizes must be whole numbers")
    require_few_columns(int(sizes[1]))
    require_room(int(24 * (sizes[0] + (sizes[2] if is_listed else sizes[0] * sizes[1]))))
    _market_cells(body[1:], 3 - ("pattern" in kinds) if is_listed else 1)
    clean = [" ".join(["%%MatrixMarket", *kinds]), *(line for _, line in body), ""]
    try:
        with warnings.catch_warnings(action="ignore"):  # Of the class that it returns.
            matrix = mmread(io.BytesIO("\n".join(clean).encode()))
    except (ValueError, IndexError, OverflowError, RuntimeError) as cause:
        reason = re.sub(r"^Line \d+: ", "", str(cause))
        raise InputError(f"it is not valid Matrix Market: {reason}") from None
    return MarketMatrix(sparse.csr_array(matrix, dtype=float))


def read_sbml(content: bytes) -> FluxModel:
    cobra_io = require("cobra.io", "sbml", "SBML")
    try:
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError, zlib.error) as cause:
        raise InputError(f"it is not valid gzip: {cause}") from None
    require_room(_OBJECT_FACTOR * len(content))
    text = re.sub(
        r"\A\s*(<\?xml[^>]*>)?", '<?xml version="1.0" encoding="UTF-8"?>', _as_text(content)
    )
    log = logging.getLogger("cobra")
    level = log.level
    log.setLevel(logging.CRITICAL)  # It remarks on the objective and the annotations, at length.
    try:
        return FluxModel(cobra_io.read_sbml_model(io.StringIO(text)))
    except cobra_io.sbml.CobraSBMLError as error:
        raise InputError(f"cobra cannot read it as SBML: {error.__cause__ or error}") from None
    finally:
        log.setLevel(level)
