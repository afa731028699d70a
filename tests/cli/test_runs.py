"""Run sheets on the command line."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import john_ellipsoid as je

FACTORS = "--factor heat=150:200 --factor time=10,20,30 --factor oven=old,new"
MODEL, RULE = "heat * time + oven", "heat + 2 * time <= 240"
OVEN = je.Region(
    {"heat": je.Interval(150, 200), "time": [10, 20, 30], "oven": ["old", "new"]}, RULE
)


@pytest.fixture
def design(cli):
    Path("grid.csv").write_text(
        "a,b,day\n" + "".join(f"{a},{b},1\n" for a in (0, 1) for b in (0, 1))
    )
    return lambda options: cli("design", *shlex.split(options))


@pytest.fixture
def oven(design):
    return lambda options: design(f"{FACTORS} --constraint '{RULE}' --model '{MODEL}' {options}")


@pytest.mark.parametrize(("name", "read"), [("a.csv", pd.read_csv), ("a.xlsx", pd.read_excel)])
def test_the_sheet_is_pythons_and_can_be_built_on(oven, name, read):
    outcome = oven(f"--criterion I --blocks 4,5 --shuffle --seed 7 --output {name} --plot a.png")
    x = je.exact_design(OVEN, MODEL, 9, "I", blocks=[4, 5], rng=7)
    assert read(name, index_col="run").to_dict() == x.to_frame(7).to_dict()
    assert x.summary() in outcome.out
    assert Path("a.png").stat().st_size > 1000
    report = oven(f"--runs 3 --blocks 1 --existing {name} --json").json
    more = je.exact_design(OVEN, MODEL, 3, existing=x.to_frame(7), blocks=1)
    assert report["log_det"] == pytest.approx(more.log_det)
    assert [run["block"] for run in report["runs"]] == [3] * 3


def test_the_default_model_has_the_main_effects(design):
    report = design("--factor a=-1..1 --factor b=-.5:1e1 --factor c=1.5,2 --runs 4 --json").json
    assert report["terms"] == ["Intercept", "a", "b", "c"]
    assert {run["b"] for run in report["runs"]} == {-0.5, 10}
    assert report["efficiency"] == pytest.approx(1)


def test_the_summary_says_how_each_factor_was_read(design):
    out = design("--factor lot=01,02,03 --factor n=1,2 --factor x=0:1 --runs 6").out
    for fact in ("lot (categorical): 01, 02, 03", "n (numeric): 1, 2", "x (continuous): 0 to 1"):
        assert fact in out


def test_existing_runs_are_not_lost(design, capsys):
    Path("made.csv").write_text("Block,x\n1,0\n2,1\n")
    report = design("--factor x=0:1 --runs 2 --blocks 1 --existing made.csv --json").json
    assert [run["block"] for run in report["runs"]] == [3, 3]
    with pytest.raises(SystemExit):
        design("--factor x=0:1 --runs 2 --existing made.csv --existing grid.csv")
    assert "given twice" in capsys.readouterr().err


def test_a_priors_header_orders_its_terms(design):
    Path("prior.csv").write_text("a,Intercept\n9,0\n0,0\n")
    expected = je.design(pd.read_csv("grid.csv"), "a", prior=[[0, 0], [0, 9]]).value
    assert design("grid.csv --model a --prior prior.csv --json").json["value"] == pytest.approx(
        expected
    )


def test_a_fault_in_a_prior_is_placed_in_the_prior(design):
    Path("prior.csv").write_text("1,2\n0,9\n")
    assert (
        "symmetric, unlike its entry at row 2, column 1"
        in design("grid.csv --model a --prior prior.csv").err
    )


def test_a_target_may_be_one_point(design):
    options = "--factor x=-1:1 --model 'x + I(x**2)' --criterion c --target x=2 --runs 7 --json"
    assert design(options).json["value"] == pytest.approx(7)


def test_a_file_of_candidates_takes_blocks_and_criteria(design):
    report = design("grid.csv --model 'a + b' --criterion A --blocks 2,2 --effort 2 --json").json
    x = je.exact_design(pd.read_csv("grid.csv"), "a + b", 4, "A", blocks=2)
    assert report["exact"]["value"] == pytest.approx(x.value)
    assert [run["block"] for run in report["exact"]["runs"]] == [1, 1, 2, 2]


def test_existing_runs_make_a_files_model_estimable(design):
    Path("made.csv").write_text("a,b,day\n0,0,0\n1,1,0\n")
    report = design("grid.csv --model 'a + b + day' --existing made.csv --runs 2 --json").json
    assert [(run["a"], run["b"]) for run in report["runs"]] == [(0, 1), (1, 0)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--runs 3", "either a FILE"),
        ("grid.csv --factor a=0:1", "either a FILE"),
        ("grid.csv --constraint a<=1", "--constraint is for --factor"),
        ("grid.csv --shuffle", "--shuffle needs --runs"),
        ("--factor a=0:1", "needs --runs"),
        ("--factor a --runs 2", "must be NAME=LOW:HIGH"),
        ("--factor a=150-200 --runs 2", "is no range"),
        ("--factor a=0,5:1,5 --runs 2", "a decimal mark is a point"),
        ("--factor a=1,,2 --runs 2", "empty level"),
        ("--factor a=2:1 --runs 2", "is empty"),
        ("--factor a=0:1 --factor a=0:2 --runs 2", "given twice"),
        ("--factor a=0:1 --runs 2 --constraint a>=2", "the region is empty"),
        ("--factor a=0:1 --runs 2 --max-weight 0.5", "--max-weight is for candidates"),
    ],
)
def test_mistakes_are_explained(design, options, message):
    outcome = design(options)
    assert outcome.code == 2
    assert message in outcome.err
