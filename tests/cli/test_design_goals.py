"""Criteria and limits on the command line."""

from pathlib import Path

import numpy as np
import pytest

import john_ellipsoid as je

X = np.linspace(-1, 1, 9)
TABLE = {"x": X, "cost": 1 + X**2 + X, "cap": 0.6 - X / 4, "day": list("abcabcabc")}
MODEL = "x + I(x**2)"


@pytest.fixture
def design(cli):
    rows = [",".join(map(str, row)) for row in zip(*TABLE.values(), strict=True)]
    Path("in.csv").write_text("\n".join([",".join(TABLE), *rows]))
    Path("points.csv").write_text("note,x\nnear,0.1\nfar,3\n")
    Path("prior.csv").write_text("1,0,0\n0,2,0\n0,0,0\n")
    return lambda *options: cli("design", "in.csv", "--model", MODEL, *options)


@pytest.mark.parametrize(
    ("options", "goal"),
    [
        ("--criterion a", {"criterion": "A"}),
        ("--criterion I --target points.csv", {"criterion": "I", "target": {"x": [0.1, 3]}}),
        ("--criterion c --target x=2", {"criterion": "c", "target": {"x": 2}}),
        ("--criterion c --target 0,1,0", {"criterion": "c", "target": [0, 1, 0]}),
        ("--criterion Ds --target 2,I(x**2)", {"criterion": "Ds", "target": [1, 2]}),
        ("--prior prior.csv", {"prior": np.diag([1, 2, 0])}),
        ("--max-weight 1/5", {"max_weight": 0.2}),
        ("--max-weight cap --criterion A", {"criterion": "A", "max_weight": TABLE["cap"]}),
        ("--weight-constraint 2*cost<=2.5", {"constraints": (TABLE["cost"], None, 1.25)}),
        (
            "--weight-constraint 0.1<=x-cost/2+1<=0.2",
            {"constraints": (X - TABLE["cost"] / 2, -0.9, -0.8)},
        ),
        ("--groups day", {"groups": "day"}),
    ],
)
def test_the_options_mean_what_the_arguments_do(design, options, goal):
    report, expected = design(*options.split(), "--json").json, je.design(TABLE, MODEL, **goal)
    assert (report["criterion"], report.get("groups")) == (expected.criterion, expected.groups)
    assert report["value"] == pytest.approx(expected.value)
    np.testing.assert_allclose(report["weights"], expected.weights, atol=1e-5)


def test_groups_are_listed_row_by_row_and_the_sensitivity_is_drawn(design):
    shown = design(
        "--groups", "day", "--criterion", "A", "--plot", "p.svg", "--plot-kind", "sensitivity"
    )
    assert "rows       9, in 3 groups" in shown.out
    assert "criterion  A" in shown.out
    assert "sensitivity" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--criterion G", "criterion must be one of"),
        ("--criterion Ds --target 0", "from 1"),
        ("--criterion c --target y=2", "no column 'y'"),
        ("--criterion c --target x=hot", "'hot' is not a number"),
        ("--criterion I --target nothing.csv", "nothing.csv"),
        ("--max-weight 0.1", "infeasible"),
        ("--max-weight day", "not a number"),
        ("--weight-constraint cost<=0.5", "infeasible"),
        ("--weight-constraint cost<2", "must compare with <=, >= or =="),
        ("--weight-constraint cost*x<=2", "must be linear"),
        ("--weight-constraint exit()<=2", "must be linear"),
        ("--weight-constraint costs<=2", "did you mean `cost`"),
        ("--groups day --max-weight cap", "line 5, column 3 ('cap') differs"),
        ("--prior prior.csv --output prior.csv", "would overwrite"),
    ],
)
def test_bad_options_are_named(design, options, message):
    outcome = design(*options.split())
    assert outcome.code == 2
    assert message in outcome.err
