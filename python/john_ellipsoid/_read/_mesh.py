"""The vertices of OBJ, OFF, PLY and STL files. trimesh reads OBJ and STL."""

import io
import logging
import re
from typing import Any

import numpy as np

from .._core import InputError
from .._extras import require
from ._off import is_off, off_vertices
from ._ply import ply_vertices
from ._request import Request, Vertices, of_matrix, reading

_OBJ_VERTEX = re.compile(r"v(\s+[-+.\d]\S*){3}")
_OBJ_KEYWORDS = {"v", "vn", "vt", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}
_TRIANGLE_BYTES = 50
# Files are padded to fill a block, which is no larger than this.
_BLOCK_BYTES = 2**12
_PADDING = rb"(endsolid[ -~]*+)?[\s\0\x1a\xff]*"


def _stl_extent(head: bytes) -> tuple[int, int]:
    """The triangles that a binary STL counts, and the size in bytes that it then needs."""
    triangles = int.from_bytes(head[80:84], "little")
    return triangles, 84 + _TRIANGLE_BYTES * triangles


def binary_kind(head: bytes, size: int | None, suffix: str) -> str | None:
    """A binary PLY says so. A binary STL has the size that its head implies, and any padding."""
    if re.match(rb"ply\s", head) and re.search(rb"\sformat\s+binary", head):
        return "ply"
    # Two bytes of zeros follow each triangle as a rule, and text has no such pairs.
    looks_so = head[83:84] == b"\0" and head[132:134] == b"\0\0" and head[84:132].count(0) < 48
    is_wide_text = head.startswith((b"\xff\xfe", b"\0\0\xfe\xff"))
    triangles, needed = _stl_extent(head)
    padding = -1 if size is None else size - needed
    is_likely = size is None or suffix == "stl" or (triangles and padding > 0)
    fits = triangles and 0 < padding < _BLOCK_BYTES and b"\0" in head
    return (
        "stl" if padding == 0 or (not is_wide_text and (fits or (is_likely and looks_so))) else None
    )


def text_kind(lines: list[str]) -> str | None:
    """By the first lines of a file."""
    plain = [text for line in lines if (text := line.strip()) and text[0] != "#"][:100]
    if not plain:
        return None
    if plain[0] == "ply" and plain[1:] and plain[1].startswith(("format", "comment")):
        return "ply"
    if is_off(plain):
        return "off"
    if plain[0].lower().startswith("solid") and "facet normal" in " ".join(plain[:3]).lower():
        return "stl"
    is_keyed = 10 * sum(line.split()[0] in _OBJ_KEYWORDS for line in plain) >= 9 * len(plain)
    return "obj" if is_keyed and any(map(_OBJ_VERTEX.match, plain)) else None


def _bare_obj(text: str) -> tuple[str, int]:
    """An OBJ file of nothing but the vertices, and their number.

    trimesh leaves out vertices that no face uses, and repeats those that several materials share.
    """
    lines = [
        " ".join(words) for line in text.splitlines() if (words := line.partition("#")[0].split())
    ]
    joined = "\n".join(lines).replace("\\\n", " ").split("\n")
    rows = [line.split()[1:] for line in joined if line.startswith("v ")]
    return "".join(f"\nv {' '.join(row[:3])}" for row in rows) + "\n", len(rows)


def _unpadded_stl(content: bytes) -> tuple[bytes, int]:
    """A binary STL without what follows its triangles, and its number of corners."""
    triangles, size = _stl_extent(content)
    rest = content[size:]
    may_be_triangles = len(rest) >= _TRIANGLE_BYTES and not re.fullmatch(_PADDING, rest)
    if len(content) < size or may_be_triangles:
        raise InputError(
            f"the mesh is damaged: its {triangles} triangles take "
            f"{size} bytes, and it has {len(content)}"
        )
    return content[:size], 3 * triangles


def _through_trimesh(content: bytes | str, kind: str, request: Request) -> Any:
    trimesh = require("trimesh", "mesh", f"{request.name} is a mesh, and reading one")
    if isinstance(content, bytes):
        content, count = _unpadded_stl(content)
    elif kind == "stl":
        count = len(re.findall(r"\bvertex\s", content, re.IGNORECASE))
        content = content.encode()
    else:
        text, count = _bare_obj(content)
        content = text.encode()
    if not count:
        return np.empty((0, 3))
    with reading(f"a mesh in {kind.upper()}"):
        logging.getLogger("trimesh").addHandler(logging.NullHandler())
        loader = trimesh.exchange.load.mesh_loaders[kind]
        found = loader(io.BytesIO(content), file_type=kind, skip_materials=True)
        parts = found["geometry"].values() if "geometry" in found else [found]
        vertices = np.vstack([part["vertices"] for part in parts] or [np.empty((0, 3))])
    if vertices.shape != (count, 3) or vertices.dtype.kind not in "iuf":
        raise InputError(f"the mesh does not give three numbers for each of its {count} vertices")
    if kind == "stl":  # It lists each triangle's corners anew.
        return vertices[np.sort(np.unique(vertices, axis=0, return_index=True)[1])]
    return vertices


def read_mesh(content: bytes | str, kind: str, request: Request) -> Vertices:
    if kind == "ply":
        vertices = ply_vertices(content)
    elif kind == "off" and isinstance(content, str):
        vertices = off_vertices(content)
    else:
        vertices = _through_trimesh(content, kind, request)
    if not len(vertices):
        raise InputError("the mesh has no vertices")
    table = of_matrix(vertices, request, "vertex", "xyz" if vertices.shape[1] <= 3 else "")
    table.notes.append(f"read the vertices of a mesh in {kind.upper()}")
    return Vertices(table)
