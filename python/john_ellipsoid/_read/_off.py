"""The vertices of OFF files: Geomview's, and Qhull's, which have the dimension for a keyword."""

import re

from .._core import InputError
from .._types import Floats
from ._request import require_few_columns
from ._vertex_lines import is_face, read_vertex_lines

_KEYWORD = re.compile(r"(ST)?C?N?4?n?OFF(?![^\s\d#])")
_COUNT = r"\d{1,18}\b"
_QHULL_HEADER = re.compile(rf"(?P<dimension>[1-9]\d?)\n({_COUNT})\s+({_COUNT})\s+{_COUNT}\n")
_HEADER = re.compile(
    rf"(?:(?:ST)?C?N?(?:OFF|nOFF\s*(?P<dimension>[1-9]\d{{0,8}})\s)\s*)?({_COUNT})\s+({_COUNT}).*\n"
)
# Qhull's first Voronoi vertex has this for every coordinate, and stands for infinity.
_QHULL_INFINITY = -10.101


def is_off(plain: list[str]) -> bool:
    """By the first lines of a file, without blank lines and comments."""
    if _KEYWORD.match(plain[0]):
        return bool(re.search(r"OFF\s*\d+\s+\d+", " ".join(plain[:3])))
    if not (found := _QHULL_HEADER.match("\n".join(plain[:3]))):
        return False
    # A table of three columns under a count starts the same way, but has no faces.
    dimension, count = int(found[1]), int(found[2])
    rows = [line.split() for line in plain[2 : count + 3]]
    if len(rows[0]) != dimension:
        return False
    if len(rows) > count or len(rows[-1]) != dimension:
        return is_face(rows[-1], count) and len(rows[-1]) != dimension
    return len(rows) > dimension and not all(word.isdecimal() for word in rows[0])


def off_vertices(text: str) -> Floats:
    lines = [
        (number, bare)
        for number, line in enumerate(text.split("\n"), 1)
        if (bare := line.partition("#")[0].strip())
    ]
    top = "".join(f"{line}\n" for _, line in lines[:3])
    if not (found := _QHULL_HEADER.match(top) or _HEADER.match(top)):
        raise InputError(
            "the file does not start as an OFF mesh does, with the numbers of vertices and faces; "
            "4OFF and binary OFF are not read"
        )
    require_few_columns(dimension := int(found["dimension"] or 3))
    body = lines[found[0].count("\n") :]
    vertices = read_vertex_lines(body, int(found[2]), int(found[3]), range(dimension))
    if found.re is _QHULL_HEADER and len(vertices) and (vertices[0] == _QHULL_INFINITY).all():
        raise InputError("it is Qhull's Voronoi diagram and no mesh: a vertex is at infinity")
    return vertices
