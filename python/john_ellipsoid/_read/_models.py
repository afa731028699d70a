"""Tells which polytopes come as sparse matrices or as metabolic models, compressed or not."""

import importlib
import re
from collections.abc import Callable
from typing import IO, TypeAlias

from .._core import InputError
from ._json_yaml import ANY_COMMENT, read_json, read_yaml
from ._lines import declared_encoding
from ._market import BANNER, MarketMatrix, read_market
from ._matlab import read_matlab
from ._network import FluxModel
from ._request import Request, reading, require_room
from ._sbml import read_sbml

Reader: TypeAlias = Callable[[bytes, Request], MarketMatrix | FluxModel]

# A model or a matrix takes up to about this many times its text, as objects.
OBJECT_FACTOR = 20
_HEAD_BYTES, _LONGEST_HEAD_BYTES, _PIECE_BYTES = 2**12, 2**20, 2**20
_COMMENTS = rf"(?:\s|{ANY_COMMENT})*+"
_YAML_START = rf"{_COMMENTS}(---{_COMMENTS})?"
_TEXT_READERS: dict[str, Callable[[str, Request], MarketMatrix | FluxModel]] = {
    rf"(?:(?!{BANNER})(?:\s|{ANY_COMMENT}))*+{BANNER}": read_market,
    r"(?s)\s*(<\?xml\s|<!--(?!.*-->)|(?=<).*?<sbml\b)": read_sbml,
    rf'{_COMMENTS}\{{{_COMMENTS}"[^"]*"\s*:': read_json,
    rf"{_YAML_START}!!omap\s": read_yaml,
    rf"{_YAML_START}(?=\w+:)(.*\n)*?(metabolites|reactions):\s*- +\w+:": read_yaml,
}
# By suffix, what a file was meant to be, for the message if its content is nothing known.
MEANT_AS = {
    **dict.fromkeys(["xml", "sbml"], "SBML"),
    **dict.fromkeys(["json", "yml", "yaml"], "a cobra model"),
    **dict.fromkeys(["mm", "mtx"], "Matrix Market"),
    "mat": "a .mat file of version 5 to 7",
}
# By signature, the module of the standard library that unpacks the file.
_COMPRESSIONS = {rb"\x1f\x8b\x08": "gzip", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2"}


def _as_text(content: bytes) -> str:
    return content.decode(declared_encoding(content[:2000]) or "utf-8", "replace")


def read_head(file: IO[bytes]) -> bytes:
    """The first bytes of a file, which go past any comments at its top."""
    head = file.read(_HEAD_BYTES)
    while len(head) < _LONGEST_HEAD_BYTES:
        rest = re.sub(rf"\A{_COMMENTS}", "", _as_text(head))
        if len(rest) > _HEAD_BYTES // 16 or not (more := file.read(len(head))):
            break
        head += more
    return head


def reader_for(head: bytes) -> Reader | None:
    """By the first bytes of a file."""
    if re.match(rb"MATLAB \d\.\d MAT-file", head):
        return read_matlab
    text = _as_text(head)
    read = next((read for start, read in _TEXT_READERS.items() if re.match(start, text)), None)
    return (lambda content, request: read(_as_text(content), request)) if read else None


def compression_of(head: bytes) -> str | None:
    return next((name for start, name in _COMPRESSIONS.items() if re.match(start, head)), None)


def read_compressed(
    file: IO[bytes], compression: str, request: Request
) -> MarketMatrix | FluxModel:
    """Unpacking stops as soon as the content is known to be of another kind, or too large."""
    with reading(compression), importlib.import_module(compression).open(file) as unpacked:
        content = bytearray(head := read_head(unpacked))
        if not (reader := reader_for(head)):
            raise InputError(
                f"it is compressed with {compression}, and holds neither a metabolic model nor "
                "Matrix Market; unpack it first"
            )
        while piece := unpacked.read(_PIECE_BYTES):
            content += piece
            require_room(OBJECT_FACTOR * len(content))
    return reader(bytes(content), request)
