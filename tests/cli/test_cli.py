"""The command line: its commands, its output and its exit codes."""

import csv
import io
import shlex
import shutil
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import families
import john_ellipsoid as je
from project import PAGES, ROOT, code_blocks, run

POINTS = ROOT / "examples/points.csv"
CANDIDATES = ROOT / "examples/candidates.csv"
XY = pd.read_csv(POINTS)[["x", "y"]].to_numpy()


def test_both_entry_points_run():
    for command in (["john-ellipsoid"], [sys.executable, "-m", "john_ellipsoid"]):
        assert "examples:" in run(*command, "design", "--help")
        assert "left out   name" in run(*command, "enclosing", POINTS)


def test_text_needs_no_extra(run_python):
    script = f"""
        import sys
        for name in "pandas scipy matplotlib formulaic openpyxl pyarrow dask".split():
            sys.modules[name] = None
        from john_ellipsoid._cli import main
        print(main(["design", {str(POINTS)!r}, "--runs=4", "--output=runs.csv", "--progress"]))
        print(main(["enclosing", {str(POINTS)!r}, "--plot", "a.png"]))
    """
    assert run_python(script).split()[-2:] == ["0", "2"]


def test_the_commands_in_the_docs_succeed(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", copy_function=shutil.copy)
    blocks = [block.replace("\\\n", " ") for page in PAGES for block in code_blocks(page, "sh")]
    lines = "".join(blocks).splitlines()
    commands = [line.partition("john-ellipsoid ")[2] for line in lines if "john-ellipsoid " in line]
    assert len(commands) > 4
    for command in commands:
        assert cli(*shlex.split(command)).code == 0, command


def test_json_keys_are_the_attributes(cli):
    e = je.enclosing(XY)
    report = cli("enclosing", POINTS, "--json").json
    for name in ("center", "radii", "axes", "matrix", "volume", "log_volume", "rank", "eps"):
        np.testing.assert_array_equal(report[name], getattr(e, name))
    np.testing.assert_array_equal(report["solution"]["weights"], e.solution.weights)
    assert (report["columns"], report["left_out"]) == (["x", "y"], ["name"])
    assert (
        cli("solve", POINTS, "--json", "--eps", "1e-12").json["log_det"]
        == je.solve(XY, 1e-12).log_det
    )


def test_json_has_no_infinity(cli, tmp_path):
    (tmp_path / "line.txt").write_text("0 0\n1 1\n")
    assert cli("enclosing", "line.txt", "--json").json["log_volume"] is None
    assert "flat, of rank 1" in cli("enclosing", "line.txt").out


def test_no_convergence_has_its_own_code_and_can_be_resumed(cli):
    first = cli("enclosing", POINTS, "--max-iter", 2, "--output", "rough.json")
    assert first.code == 3
    assert "warning: max_iter" in first.err
    assert cli("enclosing", POINTS, "--start", "rough.json", "--output", "rough.json").code == 0
    assert (
        cli("enclosing", POINTS, "--start", "rough.json", "--json").json["solution"]["iterations"]
        == 0
    )


def test_a_design_becomes_a_run_sheet_that_can_be_added_to(cli, tmp_path):
    model = ("--model", "heat + I(heat**2) + oven")
    assert cli("design", CANDIDATES, *model, "--runs", 4, "--output", "runs.csv").code == 0
    made = pd.read_csv(tmp_path / "runs.csv")
    assert list(made) == ["run", "heat", "minutes", "oven"]
    report = cli("design", CANDIDATES, *model, "--runs", 2, "--existing", "runs.csv", "--json").json
    assert sum(report["counts"]) == 2
    expected = je.design(pd.read_csv(CANDIDATES), model[1]).exact(2, made)
    assert report["efficiency"] == pytest.approx(expected.efficiency)
    assert (report["columns"], report["left_out"]) == (["heat", "oven"], ["minutes"])


def test_levels_keep_their_spelling_through_a_run_sheet(cli, tmp_path):
    rows = [f"{lot},{dose}" for lot in ("01", "1.1", "1.10", "2b") for dose in "-+"]
    (tmp_path / "in.csv").write_text("\n".join(["lot,dose", *rows]))
    command = ("design", "in.csv", "--model", "C(lot) + dose", "--runs")
    assert cli(*command, 5, "--output", "runs.csv").code == 0
    assert set(pd.read_csv(tmp_path / "runs.csv", dtype=str).lot) == {"01", "1.1", "1.10", "2b"}
    assert cli(*command, 3, "--existing", "runs.csv", "--json").json["efficiency"] > 0.999


def test_a_column_of_signs_is_not_ignored(cli, tmp_path):
    (tmp_path / "in.csv").write_text("x,op,upper\n1,<=,4\n1,>=,1\n-1,<=,0\n")
    assert "line 2, column 2 ('op'): signs are not read" in cli("inscribed", "in.csv").err


def test_bounds_come_from_columns(cli, tmp_path):
    (tmp_path / "box.csv").write_text("x,y,lower,b\n1,0,0,4\n0,1,-inf,1\n0,-1,-inf,1\n")
    report = cli("inscribed", "box.csv", "--upper", "b", "--json").json
    np.testing.assert_allclose([report["center"], report["radii"]], [[2, 0], [2, 1]], atol=1e-7)
    assert "|A x| <= 1" in cli("inscribed", POINTS).out


def test_labels_never_become_formulas(cli, tmp_path):
    labels = ["=1+1", "+x", "-y", "@z", "é"]
    pd.DataFrame(-np.eye(5), labels, ["=a", *"bcde"]).to_csv(tmp_path / "in.csv", index_label="id")
    for name in ("out.csv", "out.xlsx"):
        assert cli("solve", "in.csv", "--output", name).code == 0
    rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig"))))
    assert [row[1] for row in rows[1:]] == ["'=1+1", "'+x", "'-y", "'@z", "é"]
    assert (rows[0][2], rows[1][2]) == ("'=a", "-1.0")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:]] == [(x, "s") for x in labels]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.csv"], "missing.csv: No such file"),
        (["solve", "."], "Is a directory"),
        (["solve", POINTS, "--eps", "0"], "eps must be"),
        (["solve", POINTS, "--threads", "0"], "threads must be"),
        (["solve", POINTS, "--columns", "x,z"], "no column 'z'; the columns are name, x, y"),
        (["solve", POINTS, "--columns", "1,2"], "line 2, column 1 ('name'): 'p1' is not"),
        (["solve", POINTS, "--encoding", "klingon"], "no encoding"),
        (["solve", POINTS, "--output", "a.doc"], "must end in"),
        (["solve", POINTS, "--output", "no/a.csv"], "no folder"),
        (["solve", POINTS, "--output", POINTS], "overwrite the input"),
        (["solve", POINTS, "--start", POINTS], "not the JSON"),
        (["solve", ROOT / "examples/pentagon.ine"], "only the command inscribed"),
        (["design", CANDIDATES, "--model", "heat + pressure"], "pressure"),
        (["design", CANDIDATES, "--model", "heat * oven", "--runs", 3], "too few runs"),
        (["design", CANDIDATES, "--no-replicates"], "need --runs"),
        (["design", CANDIDATES, "--runs", 4, "--seed", -1], "rng must be"),
    ],
)
def test_bad_input_is_one_line_and_code_2(arguments, message, cli):
    result = cli(*arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert result.err.count("\n") == 1


@pytest.mark.parametrize("command", ["solve", "enclosing", "inscribed", "design"])
@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_every_command_draws_a_picture(command, d, cli, tmp_path):
    np.save(tmp_path / "a.npy", families.gaussian(12, d))
    assert cli(command, "a.npy", "--plot", "a.svg").code == 0
    assert "<svg" in (tmp_path / "a.svg").read_text()
