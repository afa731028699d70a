"""Meshes, and the files of cdd and lrs."""

import io
import sys

import numpy as np
import pytest
import trimesh

CORNERS = np.vstack([np.zeros(3), np.eye(3)])
FACES = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
RADII = [0.75**0.5, 0.75**0.5, 0.75**0.5 / 2]
POINTS = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n"


def exported(kind, vertices=CORNERS, faces=FACES, **options):
    content = trimesh.Trimesh(vertices, faces, process=False).export(file_type=kind, **options)
    return content if isinstance(content, bytes) else content.encode()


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
    assert result.code == 2
    assert "john-ellipsoid[mesh]" in result.err


@pytest.mark.parametrize("kind", ["stl", "ply"])
def test_a_plate_in_single_precision_is_flat(kind, cli, tmp_path):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    plate = np.array([[0, 0], [6, 0], [0, 2], [6, 2]]) @ turn[:2] + 10
    (tmp_path / "a").write_bytes(exported(kind, plate, [[0, 1, 2], [1, 3, 2]]))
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
    ],
)
def test_a_damaged_mesh_is_refused(name, content, cli, tmp_path):
    (tmp_path / name).write_bytes(content)
    result = cli("enclosing", name)
    assert result.code == 2
    assert "mesh" in result.err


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
