"""The commands for polytopes that are flat, sparse, or given by their vertices."""

import gzip
import warnings
from pathlib import Path

import cobra
import numpy as np
import pytest

import john_ellipsoid as je
from project import ROOT

MODEL = Path(cobra.__file__).parent / "data/textbook.xml.gz"
BANNER = "%%MatrixMarket matrix coordinate real general\n"
SEGMENT = BANNER + "% S and b\n2 5 4\n1 1 1\n1 2 -1\n2 3 1\n2 4 1\n"
BOUNDS = "%%MatrixMarket matrix array real general\n4 2\n" + "0\n" * 4 + "10\n" * 4


@pytest.mark.parametrize("packed", [True, False])
def test_sbml_gives_the_polytope_and_the_map_back(packed, cli, tmp_path):
    (tmp_path / "m").write_bytes(
        MODEL.read_bytes() if packed else gzip.decompress(MODEL.read_bytes())
    )
    outcome = cli("round", "m", "--output", "r.npz")
    assert (outcome.code, outcome.err) == (0, "")
    assert "in 24 dimensions" in outcome.out
    assert "8: EX_fru_e" in outcome.out
    with np.load(tmp_path / "r.npz") as r:
        fluxes = r["shift"] + r["transform"] @ r["A"][0]
        assert r["A"].shape == (len(r["b"]), 24)
        assert r["variable_names"][0] == "ACALD"
    balances = cobra.util.create_stoichiometric_matrix(cobra.io.read_sbml_model(MODEL))
    assert np.abs(balances @ fluxes).max() < 1e-10


def test_an_earlier_runs_json_is_a_start(cli):
    cold = cli("round", MODEL, "--output", "r.json", "--json").json
    warm = cli("round", MODEL, "--start", "r.json", "--json").json
    assert warm["solution"]["queries"] < cold["solution"]["queries"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s_bounds.mm", BOUNDS),
        ("b.csv", "name,upper,lower\n" + "v,10,0\n" * 4),
        ("b.txt", "0 10\n" * 4),
    ],
)
def test_matrix_market_with_bounds_is_a_system_of_equalities(name, text, cli, tmp_path):
    (tmp_path / "s.mm").write_text(SEGMENT)
    (tmp_path / name).write_text(text)
    flags = [] if name == "s_bounds.mm" else ["--bounds", name]
    report = cli("round", "s.mm", "--json", *flags).json
    assert (report["shift"], report["fixed"]) == (pytest.approx([5, 5, 0, 0]), [2, 3])
    assert "coordinate 3 and" in (refusal := cli("inscribed", "s.mm", *flags).err)
    assert "--allow-flat" in refusal
    assert cli("inscribed", "s.mm", "--allow-flat", "--json", *flags).json["rank"] == 1


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_a_compressed_matrix_finds_its_bounds(suffix, cli, tmp_path):
    (tmp_path / "s.mm.gz").write_bytes(gzip.compress(SEGMENT.encode()))
    pack = gzip.compress if suffix else bytes
    (tmp_path / f"s_bounds.mm{suffix}").write_bytes(pack(BOUNDS.encode()))
    assert cli("round", "s.mm.gz", "--json").json["fixed"] == [2, 3]


def test_a_readers_warning_comes_before_the_error_that_it_explains(cli, tmp_path):
    (tmp_path / "s.mm").write_text(BANNER + "2 2 5\n1 1 1\n1 2 1\n2 1 -1\n2 2 1\n2 1 1\n")
    warning, error = cli("round", "s.mm").err.splitlines()
    assert "entries in the same place are added" in warning
    assert "unbounded" in error


def test_matrix_market_without_bounds_is_a_system_of_inequalities(cli, tmp_path):
    (tmp_path / "s.mm").write_text(BANNER + "2 2 4\n1 1 1\n1 2 3\n2 1 -1\n2 2 1\n")
    report = cli("inscribed", "s.mm", "--json").json
    assert (report["center"], report["notes"]) == (
        pytest.approx([1]),
        ["no --bounds, so the polytope is A x <= b"],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SEGMENT.replace("1 2 -1", "1 2 -1,5"), "line 5: expected 3 numbers"),
        (SEGMENT.replace("1 2 -1", "1 2 -1 7"), "line 5: expected 3 numbers"),
        (SEGMENT.replace("1 2 -1", "9 2 -1"), "not valid Matrix Market"),
        (SEGMENT.replace("2 4 1\n", ""), "not valid Matrix Market"),
        (SEGMENT.replace("2 5 4", "2 5 99999999999999"), "reading it needs"),
        (SEGMENT.replace("real", "complex"), "real entries"),
        (BANNER, "a line of sizes"),
        ('<?xml version="1.0"?>\n<sbml><model', "cobra cannot read it"),
    ],
)
def test_a_damaged_file_is_refused(text, message, cli, tmp_path):
    (tmp_path / "s").write_text(text)
    outcome = cli("round", "s")
    assert outcome.code == 2
    assert message in outcome.err


def test_an_ine_file_is_rounded(cli):
    pentagon = ROOT / "examples/pentagon.ine"
    assert cli("round", pentagon, "--json").json["shift"] == pytest.approx(
        cli("inscribed", pentagon, "--json").json["center"]
    )
    assert "must end in one of .json, .npz" in cli("round", pentagon, "--output", "r.csv").err


def test_vertices_give_the_ellipsoid_inside_their_hull(cli, tmp_path):
    (tmp_path / "box.csv").write_text("x,y\n0,0\n6,0\n0,2\n6,2\n1,1\n")
    assert cli("inscribed", "box.csv", "--vertices", "--json").json["radii"] == pytest.approx(
        [3, 1]
    )


@pytest.mark.parametrize("kind", ["json", "yaml", "matlab"])
def test_each_of_cobras_formats_gives_the_polytope_of_its_model(cli, kind):
    model = cobra.io.read_sbml_model(MODEL)
    with warnings.catch_warnings(action="ignore"):
        getattr(cobra.io, f"save_{kind}_model")(model, "model.mat")
    found, expected = cli("round", "model.mat", "--json").json, je.round_polytope(model)
    assert found["variable_names"] == expected.variable_names
    np.testing.assert_allclose(found["shift"], expected.shift, atol=1e-5)
    Path("cut").write_bytes(Path("model.mat").read_bytes()[:9000].replace(b"metabolites", b"m"))
    damaged = cli("round", "cut")
    assert (damaged.code, damaged.out, "cobra" in damaged.err) == (2, "", True)


def test_json_that_is_no_model_is_not_read_as_a_table(cli):
    assert cli("enclosing", ROOT / "examples/points.csv", "--output", "e.json").code == 0
    assert "only as a cobra model" in cli("enclosing", "e.json").err
    with pytest.raises(je.InputError, match=r"json\.load reads it"):
        je.load("e.json")


def test_a_result_saved_from_python_is_a_start(cli):
    points = ROOT / "examples/points.csv"
    je.enclosing(np.loadtxt(points, delimiter=",", skiprows=1, usecols=(-2, -1))).save("e.json")
    assert (
        cli("enclosing", points, "--start", "e.json", "--json").json["solution"]["iterations"] == 0
    )
