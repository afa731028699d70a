"""The vertices of PLY files, as text or binary."""

import re
import struct
from typing import Any, NamedTuple

import numpy as np

from .._core import InputError
from .._types import Matrix
from ._plates import keep_flat
from ._vertex_lines import read_vertex_lines

# Each type's letter, which NumPy and the module struct both understand.
_TYPES = {
    name: letter
    for letter, names in {
        "b": "char int8",
        "B": "uchar uint8",
        "h": "short int16",
        "H": "ushort uint16",
        "i": "int int32",
        "I": "uint uint32",
        "q": "int64",
        "Q": "uint64",
        "e": "float16",
        "f": "float float32",
        "d": "double float64",
    }.items()
    for name in names.split()
}


class _Property(NamedTuple):
    name: str
    type: str
    # For a list, the type of the length that comes before its entries.
    length_type: str | None


class _Element(NamedTuple):
    name: str
    size: int
    properties: list[_Property]


def _damaged(reason: str) -> InputError:
    return InputError(f"the mesh is damaged: {reason}")


def _elements(header: str) -> list[_Element]:
    elements: list[_Element] = []
    for number, line in enumerate(header.split("\n"), 1):
        match line.split():
            case ["element", name, size] if size.isdecimal() and len(size) < 19:
                elements.append(_Element(name, int(size), []))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, _TYPES[kind], None))
            case ["property", "list", length, kind, name] if elements and (
                {length, kind} <= _TYPES.keys()
            ):
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[length]))
            case ["element" | "property", *_]:
                raise _damaged(f"line {number} of its header is {line.strip()[:60]!r}")
    return elements


def _find_vertices(elements: list[_Element]) -> tuple[int, list[int]]:
    """The place of the vertices among the elements, and of x, y and z among their properties."""
    for place, element in enumerate(elements):
        names = [None if each.length_type else each.name for each in element.properties]
        if element.name == "vertex" and {"x", "y", "z"} <= set(names):
            return place, [names.index(axis) for axis in "xyz"]
    raise InputError("the mesh has no vertices with the properties x, y and z")


def _text_vertices(header: str, body: str) -> Matrix:
    place, columns = _find_vertices(elements := _elements(header))
    properties = elements[place].properties
    if any(each.length_type for each in properties[: max(columns)]):
        raise InputError("the mesh's vertices have a list before x, y or z, which is not read")
    numbered = enumerate(body.split("\n"), header.count("\n") + 1)
    lines = [(k, bare) for k, line in numbered if (bare := line.strip()) and bare[0] != "#"]
    sizes = [element.size for element in elements]
    points = read_vertex_lines(
        lines[sum(sizes[:place]) :], sizes[place], sum(sizes[place + 1 :]), columns
    )
    is_single = len(points) and all(properties[k].type == "f" for k in columns)
    return keep_flat(points) if is_single else points


def _record_type(body: bytes, start: int, element: _Element, order: str) -> Any:
    """The type of the record at `start`. The field f"{k}" is property k, or its list's length."""
    fields: list[Any] = []
    for k, each in enumerate(element.properties):
        fields.append((f"{k}", order + (each.length_type or each.type)))
        if each.length_type:
            length = np.frombuffer(body, fields, 1, start)[0][-1]
            fields.append((f"list {k}", order + each.type, (int(length),)))
    return np.dtype(fields)


def _end_of_records(body: bytes, start: int, element: _Element, order: str) -> int:
    """Walks through records whose lists differ in length, such as triangles and quadrilaterals."""
    steps = [
        (
            struct.calcsize(order + kind),
            struct.Struct(order + length) if length else None,
            # A face with fewer corners shows that the walk began at the wrong byte.
            2 if name.startswith("vertex_ind") else 0,
        )
        for name, kind, length in element.properties
    ]
    for _ in range(element.size):
        for size, length, least in steps:
            if length is None:
                start += size
            elif (entries := int(length.unpack_from(body, start)[0])) >= least:
                start += length.size + entries * size
            else:
                raise ValueError("a list is too short")
    return start


def _records(body: bytes, start: int, element: _Element, order: str) -> tuple[Any, int]:
    """An element's records, or None if their sizes differ, and the place where they end."""
    kind = _record_type(body, start, element, order)
    lists = [f"{k}" for k, each in enumerate(element.properties) if each.length_type]
    end = start + element.size * kind.itemsize
    if end <= len(body) or not lists:
        records = np.frombuffer(body, kind, element.size, start)
        if all((records[name] == records[name][0]).all() for name in lists):
            return records, end
    return None, _end_of_records(body, start, element, order)


def _binary_vertices(header: str, body: bytes) -> Any:
    """Every element is measured, since only the total shows that the vertices are miscounted."""
    place, columns = _find_vertices(elements := _elements(header))
    order = ">" if re.search(r"format\s+binary_big", header) else "<"
    vertices, end = np.empty((0, 3)), 0
    for k, element in enumerate(elements):
        if not (element.size and element.properties) or (k > place and end == len(body)):
            continue
        try:
            records, end = _records(body, end, element, order)
        except (ValueError, OverflowError, struct.error):
            records, end = None, len(body) + 1
        if end > len(body):
            raise _damaged(f"its data do not hold {element.size} of the element {element.name!r}")
        if k == place:
            if records is None:
                raise InputError("the mesh's vertices have lists of several lengths")
            vertices = np.column_stack([records[f"{column}"] for column in columns])
    if body[end:].strip(b"\0\t\n\r \x1a"):
        raise _damaged(f"it has {len(body) - end} bytes more than its header counts")
    return vertices


def ply_vertices(content: bytes | str) -> Any:
    raw = content.encode() if isinstance(content, str) else content
    if not (found := re.search(rb"(?m)^[ \t]*end_header[ \t\r]*(\n|\Z)", raw)):
        raise _damaged("it has no line 'end_header'")
    header, body = raw[: found.end()].decode(errors="replace"), raw[found.end() :]
    if isinstance(content, str):
        return _text_vertices(header, body.decode())
    return _binary_vertices(header, body)
