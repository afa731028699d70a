"""A file as people save it gives the same result as a clean one, or a message with the place."""

import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import john_ellipsoid as je

POINTS = np.array([[1.5, -2.25], [1200.125, 4], [-3, 0.5], [7, 80.75], [2, 2]])
FRAME = pd.DataFrame({"name": ["é", "b", "c", "#4", "e"], "x": POINTS[:, 0], "y": POINTS[:, 1]})
CLEAN = FRAME.to_csv(index=False)
BARE = FRAME.to_csv(index=False, header=False, columns=["x", "y"])
EXPECTED = je.enclosing(POINTS).center.tolist()

SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "bom-no-header": BARE.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16-no-mark": CLEAN.encode("utf-16-be"),
    "code-page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": FRAME.to_csv(index=False, sep=";", decimal=","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted-commas": FRAME.to_csv(index=False, decimal=","),
    "quoted": FRAME.to_csv(index=False, quoting=1),
    "thousands": CLEAN.replace("1200.125", '"1,200.125"'),
    "minus": CLEAN.replace("-", "\u2212"),
    "spaces": FRAME.to_string(index=False),
    "spaces-and-commas": BARE.replace(",", "  ").replace(".", ","),
    "comma-space": CLEAN.replace(",", ", "),
    "pipes": CLEAN.replace(",", "|"),
    "blank-rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "comments": "# made, by, hand\n" + CLEAN.replace("\nc,", "\n# checked\nc,"),
    "commented-header": "# x y\n" + BARE.replace(",", " "),
    "title": "Survey 2024\n\n" + CLEAN,
    "padded-title": "Survey,,\n,,\n" + CLEAN,
    "title-no-header": "Survey\n" + BARE,
    "two-word-title": "Survey 2024\nx y\n" + BARE.replace(",", " "),
    "units": CLEAN.replace("y\n", "y\n(text),(m),(m)\n"),
    "no-header": BARE,
    "trailing-delimiter": CLEAN.replace("\n", ",\n"),
    "index": FRAME.to_csv(),
    "numbered-header": pd.DataFrame(POINTS).to_csv(),
    "row-names": FRAME[["x", "y"]].set_axis(range(1, 6)).to_csv(sep=" ", index_label=False),
    "id": FRAME.assign(point_id=[9, 3, 5, 1, 2]).to_csv(index=False),
}


def saved(content, folder, name="data.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize("name", SAVED)
def test_text_as_people_save_it(name, cli, tmp_path):
    report = cli("enclosing", saved(SAVED[name], tmp_path), "--json").json
    assert (report["center"], len(report["solution"]["weights"])) == (EXPECTED, 5)


def test_what_is_skipped_is_reported(cli, tmp_path):
    text = "Survey\n" + CLEAN + "# é,1\n"
    out = cli("enclosing", saved(text.encode("cp1252"), tmp_path)).out
    for words in ("skipped line 1 above", "comments at line 8", "Windows-1252", "left out   name"):
        assert words in out


def test_binary_formats_and_standard_input(cli, tmp_path, monkeypatch):
    np.save(tmp_path / "a.npy", np.asfortranarray(POINTS))
    FRAME.replace("#4", "# 4").to_excel(tmp_path / "b.xlsx", index=False)
    FRAME.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    FRAME.set_axis([5, 4, 9, 1, 0]).to_parquet(tmp_path / "a.parquet")
    for name in ("a.npy", "a.xlsx", "b.xlsx", "a.parquet", saved(CLEAN, tmp_path)):
        assert cli("enclosing", name, "--json").json["center"] == EXPECTED
        monkeypatch.setattr(
            sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / name).read_bytes()))
        )
        assert cli("enclosing", "-", "--json").json["center"] == EXPECTED


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("x,y\n1,2\n3,\n5,6\n", "line 3, column 2 ('y'): the cell is empty", None),
        ("x,y\n1,2\n\n3,abc\n5,6\n", "line 4, column 2 ('y'): 'abc' is not", None),
        ("x,y\n1,oops\n3,4\n5,6\n", "line 2, column 2", None),
        ("x,y\nNA,NA\n3,4\n5,6\n", "line 2, column 1", None),
        ("n,x,y\na,NA,NA\nb,3,4\nc,5,6\n", "line 2, column 2", None),
        ("x,y\nab,cd\n3,4\n5,6\n", "line 2, column 1", None),
        ("a,1\nb,3,4\nc,5,6\nd,7,9\n", "line 1, column 3", None),
        ("1,oops\n3,4\n5,6\n", "line 1, column 2", "--header"),
        ("x,y\n1,2\n#N/A,4\n5,6\n", "line 3, column 1", None),
        ("x,y\n1,2\n3,1e999\n", "line 3, column 2", None),
        ("x,y\n1,2\n3,1_0\n", "line 3, column 2", None),
        ("x,y\n1,5%\n3,7%\n", "line 2, column 2", None),
        ("x,y\n1,\n3,\n", "line 2, column 2", "--columns=x"),
        ("x,y\n1,2\n3\n5,6\n", "line 3, column 2", None),
        ("x,y\n1,2\n3,4,5\n5,6\n", "line 3, column 3", None),
        ("x,y\n1\n3,4\n5,6\n7,8\n", "line 2, column 2", None),
        ("n,x\na,1\nb,2\nTotal,3\n", "line 4, column 1", None),
        ('n,x\na,1\n"b,2\nc,3\nd,4\ne,5\n', "line 3", None),
        ("x;y\n1,5;2\n3.5;4\n", "marks differ", None),
        ("x\ty\n1,234\t2\n3\t4\n", "line 2, column 1 ('x') is ambiguous", "--decimal=,"),
        ("x;y\n1.234;2\n3;4\n", "line 2, column 1 ('x') is ambiguous", "--decimal=."),
        ("x\n1,5\n2,25\n", "line 2, column 1", "--decimal=,"),
        ("0,1\n0.5,2\n3,4.5\n", "line 1, column 1", "--header"),
        ("", "no rows", None),
        ("x,y\n", "no rows", None),
        ("a,b\nc,d\n", "no column of numbers", None),
        ("\x00\x01\x02abcdefghijkl", "not text", None),
        ("PK\x03\x04junk", "cannot be read as .xlsx", None),
    ],
)
def test_a_doubtful_file_is_refused_with_the_place(text, message, remedy, cli, tmp_path):
    result = cli("enclosing", saved(text, tmp_path))
    assert result.code == 2
    assert message in result.err
    assert remedy is None or cli("enclosing", "data.csv", remedy).code == 0


def test_an_npy_file_is_never_unpickled(cli, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.save(tmp_path / "a.npy", np.array([[Trap()]]))
    assert cli("solve", "a.npy").code == 2
    assert not (tmp_path / "sprung").exists()


def test_a_formula_without_a_value_is_not_a_blank_row(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], ["=A2*2", "=B2*2"], [5, 1]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert "row 3, column 1: the formula" in cli("solve", "a.xlsx").err


TRIANGLE = """name
* a comment
H-representation
linearity 1 4
begin
 4 4 rational
0 1 0 0
0 0 1 0
0 0 0 1
1/2 -1/2
-1/2 -0.5
end
incidence
"""


def test_an_ine_file_has_fractions_and_equalities(cli, tmp_path):
    for content in (TRIANGLE, TRIANGLE.replace("\n", "\r\n").encode("utf-16")):
        report = cli("inscribed", saved(content, tmp_path, "a.txt"), "--json").json
        np.testing.assert_allclose(report["radii"], [6**-0.5, 6**-0.5, 0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1/2 -1/2", "1/0 -1/2", "line 10, column 1: '1/0'"),
        ("0 0 1 0", "0 0 1", "line 8 does not have 4"),
        ("linearity 1 4", "linearity 1 5", "line 4: linearity"),
        (" 4 4 rational", "four", "line 6: expected"),
        ("H-rep", "V-rep", "lists vertices"),
        ("end\n", "", "a line 'end'"),
    ],
)
def test_a_bad_ine_file_is_explained(old, new, message, cli, tmp_path):
    assert message in cli("inscribed", saved(TRIANGLE.replace(old, new), tmp_path, "a.ine")).err
