"""Planning an experiment from a workbook, with the slips that come of it."""

import os
from pathlib import Path

import openpyxl
import pytest

GRID = [[a, b] for a in (1, 2, 3) for b in (10, 20)]


def write_book(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


def test_runs_without_a_model_warn_unless_a_column_is_the_intercept(cli):
    write_book("c.xlsx", settings=[["a", "b"], *GRID], terms=[["one", "a"], [1, 2], [1, 3]])
    assert "--model ." in cli("design", "c.xlsx", "--runs", 4, "--sheet", "settings").err
    assert cli("design", "c.xlsx", "--runs", 4, "--sheet", "terms").err == ""


def test_a_run_sheet_is_added_to_whichever_sheet_the_candidates_are_on(cli):
    write_book("c.xlsx", notes=[["by hand"]], plan=[["a", "b"], *GRID])
    command = ["design", "c.xlsx", "--sheet", "plan", "--model", ".", "--runs", 3]
    assert cli(*command, "--output", "first.xlsx").code == 0
    assert "3, after 3 existing" in cli(*command, "--existing", "first.xlsx").out
    lacking = cli(*command, "--existing", "first.xlsx", "--existing-sheet", "done")
    assert "there is no sheet 'done'" in lacking.err


def test_the_runs_made_can_be_another_sheet_of_the_same_workbook(cli):
    write_book("c.xlsx", plan=[["a", "b"], *GRID], done=[["a", "b"], *GRID[:2]])
    command = ["design", "c.xlsx", "--sheet", "plan", "--model", ".", "--runs", 3]
    assert "every candidate counts" in cli(*command, "--existing", "c.xlsx").err
    found = cli(*command, "--existing", "c.xlsx", "--existing-sheet", "done")
    assert ("3, after 2 existing" in found.out, found.err) == (True, "")
    assert "needs --existing" in cli(*command, "--existing-sheet", "done").err


def test_codes_that_lost_their_zeros_are_the_same_levels(cli):
    Path("made.csv").write_text("lot,a\n1,0\n2,1\n")
    factors = ["--factor", "lot=01,02", "--factor", "a=0:1"]
    found = cli("design", *factors, "--runs", 2, "--existing", "made.csv", "--json").json
    assert found["terms"] == ["Intercept", "lot[T.02]", "a"]
    assert sorted((run["lot"], run["a"]) for run in found["runs"]) == [("01", 1), ("02", 0)]


@pytest.mark.parametrize(
    "settings", ["10;20;30", "old;new", "0,5;1,5", "150\u2013200", "150 to 200", "150-200C"]
)
def test_mistyped_settings_do_not_become_one_label(cli, settings):
    found = cli("design", "--factor", f"t={settings}", "--factor", "b=1:2", "--runs", 4)
    assert (found.code, "--factor t:" in found.err) == (2, True)


@pytest.mark.parametrize("space", [" ", "\n", "\xa0"])
def test_a_heading_is_named_as_it_looks(cli, space):
    write_book("c.xlsx", plan=[[f"Temp{space}(C)", "b"], *GRID])
    rule = ["--weight-constraint", "`Temp (C)` <= 1.5"]
    found = cli("design", "c.xlsx", "--model", "`Temp (C)` + b", *rule, "--json").json
    assert sum(w * a for w, (a, _) in zip(found["weights"], GRID, strict=True)) == pytest.approx(
        1.5
    )
    assert "Temp (C)" in cli("enclosing", "c.xlsx", "--columns", "Temp (C),b").out


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--model", "Temp (\u00b0C) + b"], "put `Temp (\u00b0C)` in backticks"),
        (["--model", "b", "--weight-constraint", "Temp (\u00b0C) <= 2"], "in backticks"),
        (["--model", "b", "--weight-constraint", "b <= 12,5"], "a decimal mark is a point"),
        (["--model", "b", "--max-weight", "0,5"], "a decimal mark is a point"),
        (["--model", "b", "--constraint", "b <= 12"], "delete from the FILE"),
        (["--model", "share"], "save percentages as plain numbers"),
    ],
)
def test_a_slip_is_told_its_remedy(cli, options, advice):
    Path("c.csv").write_text("Temp (\u00b0C),b,share\n1,10,0%\n2,20,50%\n3,10,100%\n", "utf-8")
    found = cli("design", "c.csv", *options)
    assert (found.code, advice in found.err) == (2, True), found.err


def test_an_old_workbook_is_told_to_be_saved_anew(cli):
    Path("c.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600))
    assert "save it as a plain .xlsx" in cli("design", "c.xls").err


def test_rounded_shares_beside_an_intercept_are_pointed_out(cli):
    rows = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.33, 0.67, 0], [0.33, 0.33, 0.33]]
    write_book("c.xlsx", plan=[["oil", "wax", "water"], *rows])
    assert "almost a fixed sum" in cli("design", "c.xlsx", "--model", ".").err
    assert cli("design", "c.xlsx", "--model", "0 + .").err == ""


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks files")
def test_a_workbook_that_is_open_is_refused_before_the_search(cli):
    import _winapi

    write_book("runs.xlsx", plan=[["a"]])
    held = _winapi.CreateFile("runs.xlsx", _winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    found = cli("design", "--factor", "a=0:1", "--runs", 2, "--output", "runs.xlsx")
    _winapi.CloseHandle(held)
    assert "runs.xlsx is open in another program" in found.err
