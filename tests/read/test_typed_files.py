"""One table gives one design, whichever file or frame it comes in."""

import itertools
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import john_ellipsoid as je

LEVELS = st.one_of(
    st.lists(st.integers(-999, 9999), min_size=2, max_size=3, unique=True),
    st.lists(
        st.integers(-9999, 9999).map(lambda k: k / 8 + 1 / 16), min_size=2, max_size=3, unique=True
    ),
    st.just([True, False]),
    st.lists(
        st.sampled_from(["old", "é", "none", "-", "#4", "a, b", 'a "b"', "x\ny", "% c", "$5-$10"]),
        min_size=2,
        max_size=3,
        unique=True,
    ).filter(lambda levels: set(levels) != {"none", "-"}),
)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.tuples(LEVELS, LEVELS, LEVELS), st.sampled_from(["a + b + c", "C(a) + b * c", "~ .^2"]))
def test_one_table_gives_one_design(cli, levels, model):
    assume("% c" not in levels[0])  # At the start of a line, it could be a comment.
    table = pd.DataFrame(itertools.product(*levels), columns=["a", "b", "c"])
    table.to_csv("t.csv", index=False)
    table.to_csv("european.csv", sep=";", decimal=",")
    table.to_excel("t.xlsx", index=False)
    table.to_parquet("t.parquet")
    expected = je.design(table, model)
    others = [je.design(t, model) for t in (pl.from_pandas(table), table.to_dict("list"))]
    found = [(g.terms, g.weights.tolist()) for g in others]
    for name in ("t.csv", "european.csv", "t.xlsx", "t.parquet"):
        report = cli("design", name, "--model", model, "--json").json
        found.append((report["terms"], report["weights"]))
    assert found == [(expected.terms, expected.weights.tolist())] * 6


BATCHES = pd.DataFrame({"x": [-1, 0, 1] * 3, "batch": list("111222333")})


@pytest.mark.parametrize(
    "batch",
    [BATCHES.batch, BATCHES.batch.astype("category"), BATCHES.batch.astype(int).astype("category")],
)
def test_parquet_keeps_its_types_and_existing_runs_take_them(batch, cli, tmp_path):
    BATCHES.assign(batch=batch, x=BATCHES.x.map(Decimal)).to_parquet("t.parquet")
    assert cli("enclosing", "t.parquet", "--json").json["columns"] == ["x"]
    assert "is not a number" in cli("enclosing", "t.parquet", "--columns=x,batch").err
    (tmp_path / "made.csv").write_text("x,batch\n-1,1\n-1,2\n-1,3\n")
    model = ("--model", "x + I(x**2) + batch", "--runs=6", "--existing=made.csv")
    report = cli("design", "t.parquet", *model, "--json").json
    assert (len(report["terms"]), report["counts"]) == (5, [0, 1, 1] * 3)
    (tmp_path / "made.csv").write_text("x,batch\n-1,1\n-1,4\n")
    assert (
        "made.csv: line 3, column 2 ('batch'): '4', where" in cli("design", "t.parquet", *model).err
    )


def test_truth_values_are_a_designs_columns_but_no_coordinates(cli):
    table = pd.DataFrame({"x": [1, 2, 3, 4], "on": [True, False, False, True]})
    for name, save in (
        ("t.csv", table.to_csv),
        ("t.xlsx", table.to_excel),
        ("t.parquet", table.to_parquet),
    ):
        save(name)
        for chosen in ([], ["--columns=x,on"]):
            assert (
                cli("design", name, *chosen, "--json").json["weights"]
                == je.design(table).weights.tolist()
            )
        assert cli("enclosing", name, "--json").json["columns"] == ["x"]


@pytest.mark.parametrize(
    ("model", "count"), [("C(dose) + dose:z", 4), ("C(dose, Treatment(2))", 3)]
)
def test_a_number_can_be_both_a_level_and_a_quantity(model, count, cli):
    table = je.factorial_grid(dose=[1, 2, 4], z=2)
    table.to_csv("t.csv", index=False)
    terms = cli("design", "t.csv", "--model", model, "--json").json["terms"]
    assert (len(terms), terms) == (count, je.design(table, model).terms)


@pytest.mark.parametrize("gap", ["NA", "#N/A", "NaN"])
def test_a_gap_in_a_factor_is_an_error_unless_it_is_meant(gap, cli, tmp_path):
    (tmp_path / "t.csv").write_text(f"x,s\n1,none\n2,-\n3,{gap}\n4,-\n5,old\n")
    command = ("design", "t.csv", "--model", "x + s")
    assert f"line 4, column 2 ('s'): '{gap}' is a missing value" in cli(*command).err
    levels = cli(*command, "--keep-na", "--json").json["levels"]["s"]
    assert levels == sorted(["none", "-", gap, "old"])


def test_the_summary_says_what_was_understood(cli, tmp_path):
    (tmp_path / "t.csv").write_text("id,x,oven\n1,1,old\n2,2,OLD\n3,1,new\n4,2,old\n")
    result = cli("design", "t.csv", "--model", "~ . + x^2")
    assert "terms      Intercept, x, oven[T.new], oven[T.old]\n" in result.out
    assert "factor     oven (categorical): OLD, new, old\n" in result.out
    assert "'OLD' and 'old'" in result.err
    assert "write I(x**2)" in result.err
    assert "did you mean `oven`?" in cli("design", "t.csv", "--model", "x + Oven").err


def test_labels_that_look_like_exponents_are_labels(cli, tmp_path):
    (tmp_path / "t.csv").write_text("x,well,y\n1,1D1,1D1\n2,1E2,1E2\n3,1A3,2.5\n5,1E2,4\n")
    assert cli("design", "t.csv", "--model=well + y", "--json").json["levels"] == {
        "well": ["1A3", "1D1", "1E2"],
        "y": [2.5, 4, 10, 100],
    }


@pytest.mark.parametrize(
    "text",
    [
        ",x1,x2\n0,0,0\n1,6,0\n0,0,2\n1,6,2\n",
        '"","x1","x2"\n"1",0,0\n"2",6,0\n"2.1",0,2\n"3",6,2\n',
        '"x1" "x2"\n"1" 0 0\n"2" 6 0\n"2.1" 0 2\n"3" 6 2\n',
        ",,x1,x2\na,0,0,0\na,1,6,0\nb,0,0,2\nb,1,6,2\n",
    ],
)
def test_an_unnamed_first_column_is_an_index_whatever_it_holds(text, cli, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    assert cli("enclosing", "t.csv", "--json").json["center"] == pytest.approx([3, 1])
    assert cli("design", "t.csv", "--model=x1 + x2").code == 0


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ('s,x\n"a\nb, c\nd",1\n"e\n\n# f",2\ng,3\n', ["a\nb, c\nd", "e\n\n# f", "g"]),
        ('"s" "x"\n"1" "5\\" pipe" 1\n"2" "say \\"a\\"" 2\n', ['5" pipe', 'say "a"']),
        ('s,x\n"C:\\a\\",1\n"b\\", c",2\n', ["C:\\a\\", 'b", c']),
        ("Trial 7,\ns,x\na,1\nb,2\n", ["a", "b"]),
        ("Trial,by me,\ns,x,y\na,1,1\nb,2,2\n", ["a", "b"]),
        ("Trial,\ns,t\na,u\nb,v\n", ["a", "b"]),
        ("s,x\n#1,1\n#2,2\n", ["#1", "#2"]),
        ("s,t\n#f00,u\nred,v\n# a comment\n#0f0,v\n", ["#0f0", "#f00", "red"]),
        ("s\n#1\n#2\n", ["#1", "#2"]),
    ],
)
def test_ordinary_text_is_not_refused(text, levels, cli, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    assert cli("design", "t.csv", "--model=s", "--json").json["levels"] == {"s": levels}


@pytest.mark.parametrize("flags", [[], ["--header"]])
def test_a_heading_may_start_with_a_percent_sign(flags, cli, tmp_path):
    (tmp_path / "t.csv").write_text("% fat,x\n1,2\n3,5\n4,4\n")
    report = cli("design", "t.csv", "--model=`% fat` + x", *flags, "--json").json
    assert (report["levels"]["% fat"], report["notes"]) == ([1, 3, 4], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('s,x\na,1\n",2\n",3\nb,4\n', "line 3: a quotation mark is not closed"),
        ("s,t\na,u\n# b, v\nc,w\n", "line 3, column 1: this could be a comment or a row"),
        ("x,s\n1,low\n2,5\n", "write C(s)"),
        ("s,s\na,u\nb,v\n", "2 columns named 's'"),
    ],
)
def test_text_that_could_mean_two_things_is_refused(text, message, cli, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    assert message in cli("design", "t.csv", "--model=s").err


def test_the_librarys_messages_count_as_the_file_does(cli, tmp_path):
    (tmp_path / "t.csv").write_text("name,x,w\n\na,1,1\nb,0,-1\n")
    assert "that of line 4" in cli("design", "t.csv", "--variance-weights=w").err
    assert "at line 4 of t.csv" in cli("design", "t.csv", "--model=np.log(x)").err


@pytest.mark.parametrize(
    "flags", [["--runs=4"], ["--method=newton"], ["--runs=4", "--output=a.csv"]]
)
def test_an_array_of_integers_does_what_one_of_floats_does(flags, cli):
    a = np.random.default_rng(0).integers(-9, 9, (20, 3))
    np.save("whole.npy", a)
    np.save("float.npy", a.astype(float))
    whole, real = (
        cli("design", name, *flags, "--json").json for name in ("whole.npy", "float.npy")
    )
    assert whole["weights"] == pytest.approx(real["weights"], abs=1e-7)
    assert whole.get("counts") == real.get("counts")


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def levels_in(cli, *flags):
    return cli("design", "t.xlsx", "--model=x", *flags, "--json").json["levels"]["x"]


@pytest.mark.parametrize("flags", [[], ["--decimal=,"]])
def test_stored_numbers_are_never_parsed_again(flags, cli):
    workbook([["x"], [1.125], [3.375], [2.625], ["4,5"]]).save("t.xlsx")
    assert levels_in(cli, *flags) == [1.125, 2.625, 3.375, 4.5]


def test_digits_stored_as_text_beside_numbers_are_labels(cli):
    workbook([["x", "y"], ["1", 1], ["2", 2], ["3", 4]]).save("t.xlsx")
    assert levels_in(cli) == ["1", "2", "3"]
    assert "'x' is stored as text" in cli("enclosing", "t.xlsx").err
    assert cli("enclosing", "t.xlsx", "--columns=x,y", "--json").json["rank"] == 2


@pytest.mark.parametrize("is_computed", [False, True])
def test_formulas_that_were_never_computed_are_an_error(is_computed, cli):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x", "y"])
        for row in (1, 2, 3):
            sheet.write(row, 0, row)
            sheet.write_formula(row, 1, f"=A{row + 1}^2-1", None, (row**2 - 1) * is_computed)
    result = cli("enclosing", "t.xlsx")
    assert result.code == (0 if is_computed else 2)
    assert ("row 2, column 2 ('y'): the formulas were never computed" in result.err) != is_computed
    assert levels_in(cli) == [1, 2, 3]


def test_a_formula_whose_value_is_empty_text_is_an_empty_cell(cli, tmp_path):
    workbook([["x", "note"], [1, '=""'], [2, "a"], ['=""', '=""']]).save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w") as computed:
        for name in plain.namelist():  # As Excel stores them.
            computed.writestr(name, plain.read(name).replace(b'"><f>""', b'" t="str"><f>""'))
    assert levels_in(cli) == [1, 2]


def test_a_cover_sheet_is_passed_over_but_a_faulty_sheet_is_not(cli):
    cover, data = [["Trial 7"], ["By", "me"], ["Version", 2]], [["x"], [1], [5]]
    workbook(cover, data).save("t.xlsx")
    assert levels_in(cli) == [1, 5]
    assert "read the sheet 'Sheet1'" in cli("enclosing", "t.xlsx").out
    workbook([["x"], [1], ["oops"], [3]], data).save("t.xlsx")
    assert "sheet 'Sheet': row 3, column 1 ('x'): 'oops'" in cli("enclosing", "t.xlsx").err


def test_a_formatted_cell_far_below_the_data_makes_no_cells(cli, monkeypatch):
    book = workbook([["x"], [1], [5]])
    book.active.cell(2**20, 20).number_format = "0.00"
    book.save("t.xlsx")
    made, original = [], openpyxl.cell.cell.Cell.__init__
    monkeypatch.setattr(
        openpyxl.cell.cell.Cell, "__init__", lambda *a, **k: made.append(original(*a, **k))
    )
    assert levels_in(cli) == [1, 5]
    assert len(made) < 100


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ('x,y\n1.125,0.5\n3.375,1.5\n"4,5",3.5\n', 2, "line 2, column 1 ('x'): the decimal marks"),
        ("x;y\n1.125;0\n3.375;1\n4,5;3\n", 0, "read '1.125' in 'x' as 1125"),
        ("x;y\n1,125;0.5\n3,375;1.5\n2,625;7\n", 0, "read '1,125' in 'x' as 1125"),
        (",y\n0.5,0\n6.5,2\n", 0, "column 1 has no heading"),
        ("n,x\na,0\n# c,100\nd,6\n", 0, "line 3 starts as a comment does"),
        ("x,y\n<0.1,0\n<0.1,2\n0.5,4\n", 0, "'x' has text, such as '<0.1'"),
        ("y,w\n1,1E1\n2,1E2\n3,1D1\n", 0, "left out   w"),
    ],
)
def test_a_reading_that_is_a_guess_never_goes_unsaid(text, code, message, cli, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    result = cli("enclosing", "t.csv")
    assert result.code == code
    assert message in result.out + result.err


def test_a_run_sheet_reads_back_whatever_the_candidates_dialect(cli, tmp_path):
    (tmp_path / "t.csv").write_text("# of eggs;run;w\n1,125;a;1\n2,250;a;2\n1,125;b;2\n2,250;b;1\n")
    command = (
        "design",
        "t.csv",
        "--model=`# of eggs` * run",
        "--decimal=,",
        "--variance-weights=w",
    )
    assert cli(*command, "--runs=4", "--output=runs.csv").code == 0
    sheet = tmp_path / "runs.csv"
    sheet.write_bytes(b"\n".join(sheet.read_bytes().split(b"\n")[:4]))
    assert cli(*command, "--runs=1", "--existing=runs.csv", "--json").json["counts"] == [0, 0, 0, 1]


def test_a_formula_without_a_value_matters_only_in_a_column_that_is_used(cli):
    workbook([["x", "y"], [1, "=A2"], [5, 2]]).save("t.xlsx")
    assert levels_in(cli) == [1, 5]
    assert "row 2, column 2 ('y'): the formula has no stored value" in cli("solve", "t.xlsx").err
