"""The vertices of OBJ, OFF, PLY and STL files, through trimesh."""

import io
import logging
import re
from typing import Any

import numpy as np

from .._core import InputError
from .._extras import require
from ._request import Request, Vertices, of_matrix, reading

_OFF = re.compile(r"(ST)?C?N?4?n?OFF(?![^\s\d#])")
_OBJ_VERTEX = re.compile(r"v(\s+[-+.\d]\S*){3}")
_OBJ_KEYWORDS = {"v", "vn", "vt", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}


def _stl_extent(head: bytes) -> tuple[int, int]:
    """The triangles that a binary STL counts, and the size in bytes that it must then have."""
    triangles = int.from_bytes(head[80:84], "little")
    return triangles, 84 + 50 * triangles


def binary_kind(head: bytes, size: int | None, suffix: str) -> str | None:
    """A binary PLY says so. A binary STL has the size that its head implies."""
    if re.match(rb"ply\s", head) and re.search(rb"\sformat\s+binary", head):
        return "ply"
    # Two bytes of zeros follow each triangle as a rule, and text has no such pairs.
    looks_so = head[83:84] == b"\0" and head[132:134] == b"\0\0" and head[84:132].count(0) < 48
    is_wide_text = head.startswith((b"\xff\xfe", b"\0\0\xfe\xff"))
    if size == _stl_extent(head)[1] or (
        (size is None or suffix == "stl") and looks_so and not is_wide_text
    ):
        return "stl"
    return None


def text_kind(lines: list[str]) -> str | None:
    """By the first lines of a file."""
    plain = [text for line in lines if (text := line.strip()) and text[0] != "#"][:100]
    if not plain:
        return None
    if plain[0] == "ply" and plain[1:] and plain[1].startswith(("format", "comment")):
        return "ply"
    if _OFF.match(plain[0]) and re.search(r"OFF\s*\d+\s+\d+", " ".join(plain[:2])):
        return "off"
    if plain[0].lower().startswith("solid") and "facet normal" in " ".join(plain[:3]).lower():
        return "stl"
    is_keyed = 10 * sum(line.split()[0] in _OBJ_KEYWORDS for line in plain) >= 9 * len(plain)
    return "obj" if is_keyed and any(map(_OBJ_VERTEX.match, plain)) else None


def _essentials(text: str, kind: str) -> tuple[str, int | None]:
    """A text mesh without what trimesh could stumble over, and its number of vertices.

    trimesh leaves out vertices that no face uses, and repeats those that several materials share.
    """
    if kind == "stl":
        return text, len(re.findall(r"\bvertex\s", text, re.IGNORECASE))
    if kind == "ply":
        return text, None
    lines = [
        " ".join(words) for line in text.splitlines() if (words := line.partition("#")[0].split())
    ]
    if kind == "obj":
        joined = "\n".join(lines).replace("\\\n", " ").split("\n")
        rows = [line.split()[1:] for line in joined if line.startswith("v ")]
        return "".join(f"\nv {' '.join(row[:3])}" for row in rows) + "\n", len(rows)
    found = re.match(r"(?:(?:ST)?C?N?OFF\s*)?(\d+)\s+\d+.*\n", "\n".join([*lines[:2], ""]))
    if not found:
        raise InputError("the file does not start as a three-dimensional OFF mesh does")
    count, start = int(found[1]), found[0].count("\n")
    rows = [line.split()[:3] for line in lines[start : start + count]]
    return "".join(f"\nv {' '.join(row)}" for row in rows) + "\n", count


def _load(content: bytes, kind: str) -> Any:
    trimesh = require("trimesh", "mesh", "reading a mesh")
    with reading(f"a mesh in {kind.upper()}"):
        logging.getLogger("trimesh").addHandler(logging.NullHandler())
        loader = trimesh.exchange.load.mesh_loaders[kind]
        found = loader(io.BytesIO(content), file_type=kind, skip_materials=True, fix_texture=False)
        parts = found["geometry"].values() if "geometry" in found else [found]
        return np.vstack([part["vertices"] for part in parts] or [np.empty((0, 3))])


def read_mesh(content: bytes | str, kind: str, request: Request) -> Vertices:
    require("trimesh", "mesh", f"{request.name} is a mesh, and reading one")
    count = None
    if isinstance(content, bytes) and kind == "stl":
        triangles, size = _stl_extent(content)
        if len(content) != size:
            raise InputError(
                f"the mesh is damaged: its {triangles} triangles take "
                f"{size} bytes, and it has {len(content)}"
            )
    if isinstance(content, str):
        content, count = _essentials(content, kind)
        content = content.encode()
    if kind == "ply" and (declared := re.search(rb"element\s+vertex\s+(\d{1,18})", content)):
        count = int(declared[1])
    vertices = _load(content, "obj" if kind == "off" else kind) if count != 0 else np.empty((0, 3))
    if not len(vertices):
        raise InputError("the mesh has no vertices")
    if vertices.shape != (count or len(vertices), 3) or vertices.dtype.kind not in "iuf":
        raise InputError(f"the mesh does not give three numbers for each of its {count} vertices")
    if kind == "stl":  # It lists each triangle's corners anew.
        vertices = vertices[np.sort(np.unique(vertices, axis=0, return_index=True)[1])]
    table = of_matrix(vertices, request, "vertex", "xyz")
    table.notes.append(f"read the vertices of a mesh in {kind.upper()}")
    return Vertices(table)
