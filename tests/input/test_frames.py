"""A frame's types and labels are kept, whichever library it comes from."""

import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import families
import john_ellipsoid as je

GRID = {"x": [-1, 0, 1] * 3, "batch": [1, 1, 1, 2, 2, 2, 3, 3, 3]}
DIGITS = {**GRID, "batch": list(map(str, GRID["batch"]))}
MODEL = "x + I(x**2) + batch"
CATEGORICAL = {
    "category": pd.DataFrame(GRID).astype({"batch": "category"}),
    "string": pd.DataFrame(DIGITS).astype({"batch": "string"}),
    "converted": pd.DataFrame(DIGITS).convert_dtypes(),
    "arrow-backed": pd.DataFrame(DIGITS).convert_dtypes(dtype_backend="pyarrow"),
    "dict": DIGITS,
    "polars": pl.DataFrame(DIGITS),
    "polars-lazy": pl.LazyFrame(DIGITS),
    "polars-categorical": pl.DataFrame(DIGITS).cast({"batch": pl.Categorical}),
    "polars-enum": pl.DataFrame(DIGITS).cast({"batch": pl.Enum(["1", "2", "3", "4"])}),
    "arrow": pa.table(DIGITS),
    "arrow-dictionary": pa.table(
        {**DIGITS, "batch": pa.array(DIGITS["batch"]).dictionary_encode()}
    ),
}


@pytest.mark.parametrize("name", CATEGORICAL)
@pytest.mark.parametrize("later", [[1, 2, 3], ["1", "2", "3"], [1.0, 2.0, 3.0]])
def test_later_settings_take_the_candidates_levels(later, name):
    g = je.design(CATEGORICAL[name], MODEL)
    assert g.terms == ["Intercept", "x", "I(x ** 2)", "batch[T.2]", "batch[T.3]"]
    np.testing.assert_allclose(g.prediction_variance({"x": [-1] * 3, "batch": later}), 5)
    assert g.efficiency(pl.DataFrame(GRID)) == pytest.approx(1)
    made = {"x": [-1, -1, -1], "batch": later}
    assert sorted(g.exact(6, made).to_frame().x) == [0, 0, 0, 1, 1, 1]
    assert pickle.loads(pickle.dumps(g)).terms == g.terms


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"x": 0, "batch": 4},
            "4, where the candidates have '1', '2', '3', at row 0, column 'batch'",
        ),
        ({"x": 0, "batch": "01"}, "'01', where the candidates have"),
        ({"x": [0, "low"], "batch": "1"}, "'low', where the candidates have numbers, at row 1"),
        ({"x": 0, "batch": None}, "missing value at row 0, column 'batch'"),
        ({"x": 0, "Batch": "1"}, "lacks the column 'batch'; did you mean `Batch`"),
    ],
)
def test_settings_that_the_candidates_cannot_have_are_refused(settings, message):
    with pytest.raises(je.InputError, match=message):
        je.design(DIGITS, MODEL).prediction_variance(settings)


def test_a_numeric_factor_stays_numeric_when_later_settings_are_categories():
    g = je.design(GRID, "x + batch")
    later = pd.DataFrame(GRID).astype("category")
    np.testing.assert_array_equal(g.prediction_variance(later), g.prediction_variance())


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_decimals_are_numbers_and_truth_values_are_one_term(frame):
    table = frame(
        {"x": [Decimal("0.1"), Decimal("0.2"), Decimal("0.4")] * 2, "on": [True, False] * 3}
    )
    g = je.design(table, "x + on")
    assert (g.terms, g.levels) == (
        ["Intercept", "x", "on"],
        {"x": [0.1, 0.2, 0.4], "on": [False, True]},
    )
    np.testing.assert_allclose(g.prediction_variance({"x": 0.4, "on": [1, "FALSE"]}), 3)


@pytest.mark.parametrize("name", ["string", "polars", "arrow-dictionary"])
def test_digits_in_text_are_no_coordinate(name):
    with pytest.raises(je.InputError, match=r"text \('1'\) at row 0, column 1"):
        je.enclosing(CATEGORICAL[name])


def test_categories_as_coordinates_get_a_warning():
    with pytest.warns(je.InputWarning, match="'batch' is categorical"):
        je.enclosing(CATEGORICAL["category"])


def test_dates_and_intervals_are_levels():
    days = pd.date_range("2024-01-01", periods=3)
    table = pd.DataFrame({"day": days.repeat(2), "band": pd.cut([1, 9] * 3, 2)})
    g = je.design(table, "day + band")
    assert len(g.terms) == 4
    later = {"day": [datetime.date(2024, 1, 2), "2024-01-03"], "band": table.band[0]}
    np.testing.assert_allclose(g.prediction_variance(later), 4)
    assert je.design(table, "I(day.dt.day)").terms == ["Intercept", "I(day.dt.day)"]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_the_columns_of_a_model_matrix_go_by_name(frame):
    columns = dict(zip("abc", families.gaussian(20, 3).T, strict=True))
    g = je.design(frame(columns))
    backward = frame(dict(reversed(columns.items())))
    np.testing.assert_array_equal(g.prediction_variance(backward), g.prediction_variance())
    assert list(g.to_frame()) == ["a", "b", "c", "weight"]


def test_a_design_from_a_matrix_rates_its_own_table():
    g = je.design(families.gaussian(20, 3))
    assert g.efficiency(g.to_frame()) == pytest.approx(1, abs=1e-13)


TABLE = pd.DataFrame(families.gaussian(30, 2), columns=["a", "b"])
SORTED, W = TABLE.sort_values("a"), pd.Series(np.random.default_rng(1).uniform(0.2, 5, 30))
BESIDE_A_FRAME = {
    "variance_weights": lambda w: je.design(SORTED, "a + b", variance_weights=w).weights,
    "of-runs": lambda w: je.design(TABLE, "a + b").efficiency(SORTED, w),
    "efficiency": lambda w: je.design(SORTED, "a + b").efficiency(w),
    "bounds": lambda w: je.inscribed(SORTED, lower=-w, upper=2 * w).center,
    "certify": lambda w: je.certify(SORTED, w),
    "scores": lambda w: je.leverage_scores(SORTED, w),
    "start": lambda w: je.solve(SORTED, 100, start=w).weights,
}


@pytest.mark.parametrize("name", BESIDE_A_FRAME)
def test_a_series_goes_by_the_frames_index(name):
    call = BESIDE_A_FRAME[name]
    np.testing.assert_array_equal(call(W), call(W[SORTED.index].to_numpy()))
    assert not np.array_equal(call(W), call(W.to_numpy()))
    with pytest.raises(je.InputError, match="does not match the table's"):
        call(W.set_axis(range(1, 31)))


def test_a_series_without_the_frames_labels_goes_by_position_with_a_warning():
    with pytest.warns(je.InputWarning, match="by position"):
        found = je.certify(TABLE.set_axis(range(100, 130)), W)
    assert found == je.certify(TABLE, W)


@pytest.mark.parametrize("method", ["contains", "distance", "to_ball"])
@pytest.mark.parametrize(
    "points", [TABLE[["b", "a"]], TABLE.loc[0][::-1], pl.DataFrame({"b": 1, "a": 2})]
)
def test_reordered_coordinates_get_a_warning(points, method):
    e = pickle.loads(pickle.dumps(je.enclosing(TABLE))).scaled(2)
    getattr(e, method)(TABLE)
    with pytest.warns(je.InputWarning, match=r"\['b', 'a'\] were taken by position"):
        getattr(e, method)(points)
