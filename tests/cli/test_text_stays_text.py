"""No label turns into a formula, a number or mathematics on its way out."""

import csv

import matplotlib
import openpyxl
import pandas as pd
import pytest

LABELS = ["a\r=2+2", "b\n=2+2", "c;=2+2", "d\t@x", "'=e", "=f", 'g "h"', "i\ufffe\x07"]


@pytest.fixture
def labelled(cli):
    pd.DataFrame({"s": LABELS, "id": [2**60 + k for k in range(8)]}).to_parquet("t.parquet")
    return lambda *flags: cli("design", "t.parquet", "--model=s", "--runs=8", *flags)


@pytest.mark.parametrize(("name", "delimiter"), [("a.csv", ","), ("a.tsv", "\t")])
def test_each_label_stays_one_inert_cell(name, delimiter, labelled):
    assert labelled("--output", name).code == 0
    with open(name, newline="", encoding="utf-8-sig") as file:
        text = file.read()
        file.seek(0)
        rows = list(csv.reader(file, delimiter=delimiter))[1:]
    assert [row[1] for row in rows] == [*LABELS[:4], "''=e", "'=f", *LABELS[6:]]
    assert '"c;=2+2"' in text


def test_a_workbook_keeps_long_identifiers_and_opens(labelled):
    assert labelled("--output=a.xlsx").code == 0
    sheet = openpyxl.load_workbook("a.xlsx").active
    assert [cell.value for cell in sheet["C"][1:]] == [str(2**60 + k) for k in range(8)]
    assert {cell.data_type for cell in sheet["B"]} == {"s"}
    assert sheet["B9"].value == "i\ufffd\ufffd"


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_run_sheet_reads_back_as_the_same_levels(name, labelled):
    pd.DataFrame({"s": LABELS[:4] + LABELS[5:7]}).to_parquet("t.parquet")
    assert labelled("--output", name).code == 0
    assert labelled("--existing", name, "--json").code == 0


def test_codes_in_a_text_file_keep_their_spelling(cli, tmp_path):
    (tmp_path / "t.csv").write_text(f"x,lot,serial\n0,007,{2**70}\n1,010,{2**70 + 1}\n")
    assert cli("design", "t.csv", "--model=x", "--runs=2", "--output=a.csv").code == 0
    assert (tmp_path / "a.csv").read_text().split()[1:] == [
        f"1,0,007,{2**70}",
        f"2,1,010,{2**70 + 1}",
    ]


@pytest.mark.parametrize("model", ["`$s$`", "`$s$` + x"])
def test_levels_are_not_drawn_as_mathematics(model, cli, tmp_path):
    (tmp_path / "t.csv").write_text("x,$s$\n0,$5-$10\n0,$5_$10\n1,$5_$10\n")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert cli("design", "t.csv", "--model", model, "--plot=a.svg").code == 0
    for text in ("$5-$10", "$5_$10", "$s$"):
        assert f">{text}</text>" in (tmp_path / "a.svg").read_text()
