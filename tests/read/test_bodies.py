"""Meshes, and the files of cdd and lrs."""

import io
import struct
import sys

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

import john_ellipsoid as je

CORNERS = np.vstack([np.zeros(3), np.eye(3)])
FACES = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
RADII = [0.75**0.5, 0.75**0.5, 0.75**0.5 / 2]
POINTS = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n"


def exported(kind, vertices=CORNERS, faces=FACES, **options):
    content = trimesh.Trimesh(vertices, faces, process=False).export(file_type=kind, **options)
    return content if isinstance(content, bytes) else content.encode()


def ply(encoding, body, vertices=4, faces=4, kind="float", more="", faces_first=False):
    elements = [
        f"element vertex {vertices}\n" + "".join(f"property {kind} {x}\n" for x in "xyz") + more,
        f"element face {faces}\nproperty list uchar int vertex_indices\n",
    ][:: -1 if faces_first else 1]
    header = f"ply\nformat {encoding} 1.0\n{''.join(elements)}end_header\n".encode()
    return header + (body.encode() if isinstance(body, str) else body)


def mixed_ply(order="<", faces_first=False, vertices=4):
    """A binary PLY with triangles and a quadrilateral."""
    faces = [[0, 1, 2], [0, 1, 2, 3], [0, 1, 3]]
    parts = [
        CORNERS.astype(order + "f4").tobytes(),
        b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in faces),
    ][:: -1 if faces_first else 1]
    encoding = "binary_little_endian" if order == "<" else "binary_big_endian"
    return ply(encoding, b"".join(parts), vertices, 3, faces_first=faces_first)


def lines_of(rows, style="{}"):
    return "".join(" ".join(map(style.format, row)) + "\n" for row in np.asarray(rows).tolist())


TRIANGLES = lines_of([[3, *face] for face in FACES])
COLOURED = POINTS.replace("\n", " 9\n")
MESHES = {
    **{f"a.{kind}": exported(kind) for kind in ("obj", "off", "ply", "stl")},
    "text.ply": exported("ply", encoding="ascii"),
    "text.stl": exported("stl_ascii"),
    "solid.stl": b"solid" + exported("stl")[5:],
    "cloud.ply": trimesh.PointCloud(CORNERS).export(file_type="ply"),
    "parts.obj": b"mtllib a.mtl\no a\nv 0 0 0 1 0 0\nv 1 0 0\n  v\t0 1 \\\n0\nvn 0 0 9\nvt 9 9\n"
    b"usemtl b\nf 1/1/1 2/1/1 3/1/1\no loose\nv 0 0 1 # no face has it\n",
    "colours.off": b"# made by hand\nCOFF 4 1 0\n"
    + POINTS.replace("\n", " 9 9 9 9\n").encode()
    + b"4 0 1 2 3 255 0 0\n",
    "qhull.off": f"3\n4 4 6\n{POINTS}{TRIANGLES}".encode(),
    "dimension.off": f"nOFF\n3\n4 4 6\n{POINTS}{TRIANGLES}".encode(),
    "faceless.off": f"OFF\n4 4 6\n{POINTS}".encode(),
    "spaced.ply": ply("ascii", (POINTS + TRIANGLES).replace("\n", "\n\n")),
    "late.ply": ply("ascii", TRIANGLES + POINTS, faces_first=True),
    "mixed.ply": mixed_ply(),
    "big_endian.ply": mixed_ply(">", faces_first=True),
    "padded.ply": exported("ply") + b"\r\n",
    "padded.stl": exported("stl").ljust(512, b"\0"),
    "ended.stl": b"solid" + exported("stl")[5:] + b"endsolid\n",
    "wide.obj": exported("obj").decode().replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("name", MESHES)
def test_a_mesh_gives_its_vertices_by_name_or_by_content(name, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(MESHES[name])))
    for path in (name, "unnamed", "-"):
        (tmp_path / path).write_bytes(MESHES[name])
        report = cli("enclosing", path, "--json").json
        assert report["radii"] == pytest.approx(RADII)
        assert len(report["solution"]["weights"]) == 4


@pytest.mark.parametrize("name", MESHES)
def test_a_mesh_is_never_read_as_a_table(name, cli, tmp_path, monkeypatch):
    (tmp_path / "a.txt").write_bytes(MESHES[name])
    assert "only the command enclosing" in cli("solve", "a.txt").err
    monkeypatch.setitem(sys.modules, "trimesh", None)
    result = cli("enclosing", "a.txt")
    if name.endswith(("obj", "stl")):
        assert (result.code, "john-ellipsoid[mesh]" in result.err) == (2, True)
    else:
        assert "read the vertices of a mesh" in result.out


TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
PLATE = np.array([[0, 0], [6, 0], [0, 2], [6, 2]]) @ TURN[:2]


@pytest.mark.parametrize(
    "content",
    [
        *(exported(kind, PLATE + 10, [[0, 1, 2], [1, 3, 2]]) for kind in ("stl", "ply")),
        *(
            ply("ascii", lines_of((PLATE + offset).astype(kind), style), faces=0)
            for offset in (10, 100)
            for kind in ("float32", "float64")
            for style in ("{:.6f}", "{:.9g}", "{}")
        ),
        ply("ascii", lines_of(PLATE + 5400000, "{:.6f}"), faces=0),
    ],
)
def test_a_plate_in_single_precision_is_flat(content, cli, tmp_path):
    (tmp_path / "a").write_bytes(content)
    assert cli("enclosing", "a", "--json").json["radii"] == pytest.approx(
        [18**0.5, 2**0.5, 0], 1e-5
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.off", b"OFF\n5 0 0\n" + POINTS.encode()),
        ("a.obj", b"v 0 0 0\nv 1 0\nv 0 1 0\nv 0 0 1\n"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 x\nv 0 0 1\n"),
        ("a.obj", b"# nothing\n"),
        ("a.stl", exported("stl")[:-20]),
        ("a.ply", exported("ply")[:-60]),
        ("a.ply", MESHES["text.ply"].replace(b"vertex 4", b"vertex 40")),
        ("a.stl", exported("stl")[:80] + struct.pack("<I", 1) + exported("stl")[84:]),
        ("a.ply", mixed_ply()[:-3]),
        ("a.ply", mixed_ply(vertices=3)),
        ("a.ply", mixed_ply(vertices=5)),
        ("a.ply", mixed_ply(vertices=10**17)),
        ("a.ply", ply("ascii", POINTS, kind="quad")),
        ("a.ply", ply("ascii", POINTS).replace(b"end_header", b"")),
        ("a.off", b"4OFF\n4 0 0\n" + COLOURED.encode()),
        ("a.off", b"2\n3 1 1\n-10.101 -10.101\n0.5 0\n0 0.5\n3 0 1 2\n"),
    ],
)
def test_a_damaged_mesh_is_refused(name, content, cli, tmp_path):
    (tmp_path / name).write_bytes(content)
    result = cli("enclosing", name)
    assert result.code == 2
    assert "mesh" in result.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"OFF\n5 4 0\n{POINTS}{TRIANGLES}".encode(), "missing: line 7 is not one"),
        (f"OFF\n5 0 0\n{POINTS}{TRIANGLES}".encode(), "missing: line 7 is not one"),
        (f"3\n5 4 0\n{POINTS}{TRIANGLES}".encode(), "missing: line 7 is not one"),
        (f"COFF\n5 4 0\n{COLOURED}{TRIANGLES}".encode(), "missing: line 7 is not one"),
        (ply("ascii", POINTS + TRIANGLES, 5), "missing: line 14 is not one"),
        (ply("ascii", COLOURED + TRIANGLES, 5, more="property int q\n"), "missing: line 15"),
        (f"OFF\n3 4 0\n{POINTS}{TRIANGLES}".encode(), "line 6 is one more"),
        (ply("ascii", POINTS + TRIANGLES, 3), "line 13 is one more"),
        (ply("ascii", POINTS.replace("0 1 0", "0 1,5 0") + TRIANGLES), "line 12: a vertex"),
    ],
)
def test_a_miscounted_or_damaged_vertex_is_named(content, message, cli, tmp_path):
    (tmp_path / "a").write_bytes(content)
    result = cli("enclosing", "a")
    assert (result.code, message in result.err) == (2, True), result.err


@pytest.mark.parametrize(("count", "dimension"), [(20, 2), (20, 3), (20, 4), (300, 3)])
@pytest.mark.parametrize("name", ["hull.off", "hull"])
def test_qhulls_off_gives_all_its_points(name, count, dimension, cli, tmp_path):
    points = np.random.default_rng(0).normal(size=(count, dimension))
    faces = [[dimension, *face] for face in ConvexHull(points).simplices]
    header = f"{dimension}\n{count} {len(faces)} 0\n"
    (tmp_path / name).write_text(header + lines_of(points) + lines_of(faces))
    report = cli("enclosing", name, "--json").json
    assert len(report["solution"]["weights"]) == count
    assert report["radii"] == pytest.approx(je.enclosing(points).radii)


def test_a_table_under_a_number_is_no_mesh(cli, tmp_path):
    (tmp_path / "a").write_text("3\n2 0 1\n" + POINTS)
    assert "mesh" not in "".join(cli("enclosing", "a")[1:])


@pytest.mark.parametrize(
    ("corner", "size"), [(5400000.01, 0.02), (5400000.01, 900), (5400000, 1), (540000.1, 20)]
)
def test_ply_as_text_keeps_its_digits(corner, size, cli, tmp_path):
    (tmp_path / "a").write_bytes(
        ply("ascii", lines_of(corner + size * CORNERS, "{:.2f}") + TRIANGLES)
    )
    report = cli("enclosing", "a", "--json").json
    assert report["radii"] == pytest.approx(size * np.array(RADII), 1e-5)
    assert report["center"] == pytest.approx([corner + size / 4] * 3, abs=1e-6 * size)


def test_a_foil_in_ply_as_text_keeps_its_thickness(cli, tmp_path):
    (tmp_path / "a").write_bytes(ply("ascii", lines_of(CORNERS * [1, 1, 1e-8]) + TRIANGLES))
    assert cli("enclosing", "a", "--json").json["volume"] == pytest.approx(
        1e-8 * 4 / 3 * np.pi * np.prod(RADII), rel=1e-5, abs=0
    )


VERTICES = "begin\n4 4 rational\n1 0 0 0\n1 1 0 0\n2 0 2 0\n1 0 0 3/3\nend\n"


@pytest.mark.parametrize(
    "text",
    [
        "V-representation\n" + VERTICES,
        "hull\n" + VERTICES,
        VERTICES + "hull\n",
        VERTICES.replace("end", "end incidence hull"),
        "*lrs:lrslib\nV-representation\n" + VERTICES.replace("4 4", "***** 4") + "*Totals: hull\n",
    ],
)
def test_cdds_vertices_are_enclosed_and_never_taken_for_inequalities(text, cli, tmp_path):
    (tmp_path / "a.ext").write_text(text)
    assert cli("enclosing", "a.ext", "--json").json["radii"] == pytest.approx(RADII)
    assert "lists vertices, which only the command enclosing" in cli("inscribed", "a.ext").err


def test_a_ray_cannot_be_enclosed(cli, tmp_path):
    (tmp_path / "a.ext").write_text("V-representation\n" + VERTICES.replace("2 0 2", "0 0 2"))
    assert "row 3 is a ray" in cli("enclosing", "a.ext").err


TRIANGLE = "begin\n3 3 integer\n0 1 0\n0 0 1\n3 -1 -1\nend\n"


@pytest.mark.parametrize(
    "text",
    [
        "nonnegative\nbegin\n1 3 integer\n3 -1 -1\nend\n",
        TRIANGLE.replace("begin\n", "begin "),
        TRIANGLE.replace("\n", " "),
        "Equality constraints, and where we begin\n" + TRIANGLE,
        "the convex hull\nnonnegative example\n* V-representation\n" + TRIANGLE,
        TRIANGLE + "maximize 0 1 1\n* hull\n",
        "digits 100 " + TRIANGLE.replace("0 0 1\n", "0 0 1\n* a comment\n"),
    ],
)
def test_inequalities_are_read_as_tokens(text, cli, tmp_path):
    (tmp_path / "a").write_text(text)
    assert cli("inscribed", "a", "--json").json["center"] == pytest.approx([1, 1])


@pytest.mark.parametrize(
    "text",
    [
        "H-representation linearity 1 3\n" + TRIANGLE,
        "a name linearity 1 3 " + TRIANGLE,
        "linearity 1\n3\n" + TRIANGLE,
        TRIANGLE.replace("end", "end equality 1 3"),
        TRIANGLE + "incidence partial_enum 1 3",
    ],
)
def test_an_equality_is_found_wherever_it_stands(text, cli, tmp_path):
    (tmp_path / "a.ine").write_text(text)
    assert cli("inscribed", "a.ine", "--json").json["center"] == pytest.approx([1.5, 1.5])


def test_rows_are_counted_from_one(cli, tmp_path):
    (tmp_path / "a.ine").write_text(TRIANGLE.replace("0 0 1", "-1 0 0"))
    assert "nothing can satisfy row 2" in cli("inscribed", "a.ine").err
