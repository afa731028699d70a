"""Polytopes that come as sparse matrices or as metabolic models."""

import gzip
import io
import logging
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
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


def _is_market(head: bytes) -> bool:
    return _as_text(head).lstrip().lower().startswith("%%matrixmarket")


def _is_sbml(head: bytes) -> bool:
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


def _read_market(content: bytes) -> MarketMatrix:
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


@contextmanager
def _cobra(kind: str, content: bytes) -> Iterator[Any]:
    """cobra's readers, kept quiet. They remark on the objective and the annotations, at length."""
    cobra_io = require("cobra.io", "sbml", kind)
    require_room(_OBJECT_FACTOR * len(content))
    log = logging.getLogger("cobra")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            yield cobra_io
    except MemoryError:
        raise
    except Exception as error:  # On a damaged file they fail in any way.
        cause = error.__cause__ or error
        why = f"it lacks {cause}" if isinstance(cause, KeyError) else " ".join(str(cause).split())
        raise InputError(f"cobra cannot read it as {kind}: {why}") from None
    finally:
        log.setLevel(level)


def _read_sbml(content: bytes) -> FluxModel:
    try:
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError, zlib.error) as cause:
        raise InputError(f"it is not valid gzip: {cause}") from None
    with _cobra("SBML", content) as cobra_io:
        declaration = '<?xml version="1.0" encoding="UTF-8"?>'
        text = re.sub(r"\A\s*(<\?xml[^>]*>)?", declaration, _as_text(content))
        return FluxModel(cobra_io.read_sbml_model(io.StringIO(text)))


def _read_json(content: bytes) -> FluxModel:
    if '"reactions"' not in (text := _as_text(content)):
        raise InputError("JSON is read only as a cobra model, and this has no reactions")
    with _cobra("a model in JSON", content) as cobra_io:
        return FluxModel(cobra_io.from_json(text))


def _read_yaml(content: bytes) -> FluxModel:
    with _cobra("a model in YAML", content) as cobra_io:
        return FluxModel(cobra_io.from_yaml(_as_text(content)))


def _read_matlab(content: bytes) -> FluxModel:
    with _cobra("a model from MATLAB", content) as cobra_io:
        return FluxModel(cobra_io.load_matlab_model(io.BytesIO(content)))


def reader_for(head: bytes) -> Callable[[bytes], MarketMatrix | FluxModel] | None:
    """By the first bytes of a file."""
    if _is_market(head):
        return _read_market
    if _is_sbml(head):
        return _read_sbml
    if re.match(rb"MATLAB \d\.\d MAT-file", head):
        return _read_matlab
    if re.match(r'\s*\{\s*"[^"]*"\s*:', text := _as_text(head)):
        return _read_json
    return _read_yaml if re.match(r"(\s|---|#.*\n)*!!omap\s", text) else None
