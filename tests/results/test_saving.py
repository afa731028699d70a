"""Results survive JSON and pickle to the bit, from this release and from earlier ones."""

import json
import os
import pickle
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import families
import john_ellipsoid as je
from john_ellipsoid._results import _migrations

POINTS = families.gaussian(30, 3)
TABLE = pd.DataFrame(
    {
        "x": np.linspace(0.1, 0.9, 6, dtype=np.float32),
        "oven": pd.Categorical(["old", "new"] * 3, ["old", "new"], ordered=True),
        "note": ["é", None, "c", "d", "e", "f"],
        "day": pd.date_range("2020-01-01", periods=6),
        "count": pd.array([1, None, 3, 4, 5, 6], "Int64"),
        7: [True, False] * 3,
        "limit": [np.inf, np.nan, 0, 1, 2, 3],
    },
    index=pd.MultiIndex.from_product([["p", "q"], [1, 2, 3]], names=["site", None]),
)


def results():
    with warnings.catch_warnings(action="ignore"):
        return {
            "solution": je.solve(POINTS, trace=True),
            "overflow": je.solve(POINTS * 1e200, max_iter=1),
            "ellipsoid": je.enclosing(POINTS),
            "flat": je.enclosing(POINTS[:2]),
            "point": je.enclosing(POINTS[:1]),
            "built": je.Ellipsoid([-0.0, 5e-324], np.eye(2)),
            "matrix-design": je.design(POINTS.astype(np.float32), variance_weights=np.arange(30)),
            "table-design": je.design(TABLE, "x + oven"),
            "singular-design": je.design(TABLE, "x + oven", criterion="Ds", target="x"),
            "limited-design": je.design(
                POINTS,
                criterion="I",
                target=scipy.sparse.csr_array(POINTS[:5]),
                prior=np.eye(3),
                max_weight=0.3,
                constraints=(scipy.sparse.csr_array(np.eye(1, 15)), 0.1, None),
                groups=[f"pair {k // 2}" for k in range(30)],
            ),
            "exact": je.design(TABLE, "x + oven").exact(5),
            "runs in a region": je.exact_design(
                je.Region({"x": je.Interval(0, 1), "n": [1, 2], "oven": ["old", "new"]}),
                "x + I(x**2) + n + oven",
                7,
                "I",
                blocks=2,
            ),
            "runs of groups": je.design(POINTS, groups=np.arange(30) // 2, criterion="A").exact(4),
            "polytope": je.inscribed(np.eye(2), lower=[0, 1], upper=[2, 1]),
            "solutions": je.solve_batch([POINTS, POINTS[:9], [[np.nan] * 3]]),
            "ellipsoids": je.enclosing_batch([POINTS, POINTS[:2], [[np.nan] * 3]]),
        }


RESULTS = results()


def assert_identical(a, b):
    assert type(a) is type(b)
    if hasattr(a, "_FIELDS"):
        for name in a._FIELDS:
            assert_identical(getattr(a, name), getattr(b, name))
    elif isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    elif isinstance(a, np.ndarray):
        assert (a.dtype, a.shape, a.tobytes()) == (b.dtype, b.shape, b.tobytes())
    elif isinstance(a, dict):
        assert_identical(list(a.items()), list(b.items()))
    elif scipy.sparse.issparse(a):
        assert_identical(a.toarray(), b.toarray())
    elif isinstance(a, tuple | list):
        for pair in zip(a, b, strict=True):
            assert_identical(*pair)
    else:
        assert a == b


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_identical(name, tmp_path):
    RESULTS[name].save(tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text(), parse_constant=refuse)["version"] == 2
    assert_identical(je.load(tmp_path / "result.json"), RESULTS[name])
    assert_identical(pickle.loads(pickle.dumps(RESULTS[name])), RESULTS[name])


def test_a_loaded_design_still_predicts(tmp_path):
    RESULTS["table-design"].save(tmp_path / "design.json")
    loaded, point = je.load(tmp_path / "design.json"), {"x": 0.3, "oven": "new"}
    assert loaded.prediction_variance(point) == RESULTS["table-design"].prediction_variance(point)


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_results_stored_in_format_2_still_open(suffix):
    path = Path(__file__).parents[1] / "stored" / f"design-2.{suffix}"
    design = je.load(path) if suffix == "json" else pickle.loads(path.read_bytes())
    assert (design.criterion, design.groups) == ("c", ["low", "middle", "high"])
    assert design.efficiency(design.weights) == pytest.approx(1)
    assert design.prediction_variance([[1, 2, 4]]) == pytest.approx(design.value)


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_results_stored_in_format_1_still_open(suffix):
    def stored(name):
        path = Path(__file__).parents[1] / "stored" / f"{name}-1.{suffix}"
        return je.load(path) if suffix == "json" else pickle.loads(path.read_bytes())

    np.testing.assert_allclose(stored("solution").weights, [1 / 3, 0, 1 / 3, 1 / 3], atol=1e-9)
    assert stored("ellipsoid").contains([[0, 0, 1], [0, 0, 2]]).tolist() == [True, False]
    assert stored("design").to_frame().oven.tolist() == ["old", "new", "old", "new"]
    assert (stored("design").criterion, stored("design").groups) == ("D", None)
    assert stored("design").value == stored("design").solution.log_det
    assert stored("design").sensitivity().max() == pytest.approx(3)
    assert stored("batch").radii[0] == pytest.approx([2])
    assert stored("batch").status.tolist() == ["converged", "invalid"]


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_run_sheets_of_each_format_still_open(suffix):
    paths = [Path(__file__).parents[1] / "stored" / f"runs-{k}.{suffix}" for k in (1, 2)]
    first, second = (
        je.load(p) if suffix == "json" else pickle.loads(p.read_bytes()) for p in paths
    )
    assert first.to_frame().to_dict("list") == {"x": [-1, -1, 1, 1]}
    assert (first.criterion, first.value) == ("D", pytest.approx(np.log(16)))
    assert "proved optimal" in first.summary()
    assert second.to_frame().to_dict("list") == {"block": [1, 1, 2, 2], "x": [-1, 1, -1, 1]}
    assert (second.criterion, second.value) == ("I", pytest.approx(1 / 3))
    np.testing.assert_allclose(second.covariance, np.eye(2) / 4, atol=1e-15)


def test_a_failed_save_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    path = tmp_path / "result.json"
    path.write_text("old")

    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*result\.json"):
        RESULTS["solution"].save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "old")]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target.json", tmp_path / "link.json"
    target.touch(0o600)
    link.symlink_to(target)
    RESULTS["built"].save(link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600
    assert je.load(target).rank == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_opens(encoding, tmp_path):
    path = tmp_path / "result.json"
    RESULTS["table-design"].save(path)
    text = json.dumps(json.loads(path.read_text()), indent=2, ensure_ascii=False)
    path.write_text(text, encoding, newline="\r\n")
    assert_identical(je.load(path), RESULTS["table-design"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-20], "not valid JSON"),
        (lambda text: "[1]", "not a saved result"),
        (lambda text: text.replace('"version": 2', '"version": 3', 1), "format 3.*upgrade"),
        (lambda text: text.replace('"parts"', '"pieces"'), "damaged.*parts"),
        (lambda text: text.replace("[0, 1, 2]", "[0, 1, 9]"), "damaged.*not consistent"),
        (lambda text: text.replace('"n_rows": 30', '"n_rows": 3'), "damaged"),
        (lambda text: text.replace("float64", "object"), "damaged.*dtype"),
    ],
)
def test_a_spoiled_file_is_explained(spoil, message, tmp_path):
    path = tmp_path / "result.json"
    RESULTS["ellipsoid"].save(path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(je.InputError, match=message):
        je.load(path)


DAYS = pd.date_range("2020-01-01", periods=4)
UNUSED = {
    "dates": DAYS.date,
    "times": DAYS.time,
    "zoned": DAYS.tz_localize("Europe/Paris"),
    "gaps": [DAYS[0], pd.NaT] * 2,
    "durations": DAYS - DAYS[0] + pd.Timedelta(1, "ns"),
    "bands": pd.cut([1, 2, 8, 9], 2),
    "spans": pd.interval_range(DAYS[0], periods=4),
    "periods": DAYS.to_period("W"),
    "decimals": [Decimal("0.10"), Decimal("1E+3"), None, Decimal(2)],
    "halves": np.float16([0.1, 1, 2, np.nan]),
    "mixture": [b"\xff", 1j, Fraction(1, 3), {"a": [1]}],
}


@pytest.mark.parametrize("name", UNUSED)
def test_a_design_is_saved_whatever_its_other_columns_hold(name, tmp_path):
    g = je.design(pd.DataFrame({"x": range(4), name: UNUSED[name]}, DAYS.date), "x")
    g.save(tmp_path / "design.json")
    assert_identical(je.load(tmp_path / "design.json"), g)
    assert_identical(pickle.loads(pickle.dumps(g)), g)


def test_what_the_first_release_stored_keeps_its_meaning(tmp_path):
    stored = Path(__file__).parents[1] / "stored"
    for name in ("design.json", "ellipsoid.json"):
        je.load(stored / name.replace(".", "-then-1.")).save(tmp_path / name)
    g = je.load(tmp_path / "design.json")  # Digits in a "string" column, and two spellings of é.
    assert g.terms == ["Intercept", "x", "s[T.\u00e9]"]
    assert g.exact(4).efficiency == pytest.approx(1)
    axes = je.load(tmp_path / "ellipsoid.json").axes
    np.testing.assert_array_equal(axes, [[0, 1], [1, 0]])


def test_an_earlier_format_goes_through_each_migration_in_turn(monkeypatch):
    def step(amount):
        return lambda kind, state: {**state, "queries": 10 * state["queries"] + amount}

    stored = pickle.dumps(RESULTS["solution"])
    monkeypatch.setattr(_migrations, "VERSION", 4)
    monkeypatch.setattr(_migrations, "_STEPS", {2: step(1), 3: step(2)})
    migrated = pickle.loads(stored)
    assert migrated.queries == 100 * RESULTS["solution"].queries + 12
    assert pickle.loads(pickle.dumps(migrated)).queries == migrated.queries
