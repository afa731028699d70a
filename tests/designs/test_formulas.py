"""A formula means what its writer would expect, or says that it does not."""

import unicodedata

import formulaic
import numpy as np
import pandas as pd
import pytest

import john_ellipsoid as je

GRID = je.factorial_grid(a=4, b=[1, 2, 5], s=["u", "v", "w"])


@pytest.mark.parametrize(
    "formula",
    [
        "a * s + I(a**2)",
        "0 + s + a:C(b)",
        "C(b, Treatment(2)) + poly(a, 2) + C(s, contr.sum)",
        "(a + b + s)**2",
        "bs(a, df=3) + np.log(b) + {b**2}",
        "I(s == 'u') + center(a):s + Q('b')",
        "s / a",
    ],
)
def test_terms_and_rows_are_those_of_formulaic(formula):
    expected, g = formulaic.model_matrix(formula, GRID), je.design(GRID, formula)
    assert g.terms == list(expected.columns)
    rows = expected.to_numpy(float)
    np.testing.assert_allclose(g.solution.information, (rows.T * g.weights) @ rows, atol=1e-12)
    np.testing.assert_allclose(g.prediction_variance(GRID[5:7]), g.prediction_variance()[5:7])


@pytest.mark.parametrize(
    ("short", "long"), [("~ .", "a + b + s"), ("~ .^2", "(a + b + s)**2"), ("b ~ .", "a + s")]
)
def test_a_dot_stands_for_the_other_columns(short, long):
    assert je.design(GRID, short).terms == je.design(GRID, long).terms


def test_a_factor_may_share_its_name_with_a_function():
    grid = je.factorial_grid(C=3, I=[1, 2], scale=2)
    g = je.design(grid, "C + I(C**2) + C(I) + scale(scale)")
    assert g.terms == ["Intercept", "C", "I(C ** 2)", "C(I)[T.2]", "scale(scale)"]
    np.testing.assert_allclose(g.prediction_variance(grid[:1]), 5)


@pytest.mark.parametrize("term", ["s", "C(s)"])
def test_levels_that_were_filtered_out_are_no_terms(term):
    assert je.design(GRID[GRID.s != "u"], f"a + {term}").terms == ["Intercept", "a", f"{term}[T.w]"]


def test_a_transform_used_twice_remembers_the_candidates():
    g = je.design({"x": [10, 15, 20]}, "x + I(center(x) * center(x))")
    np.testing.assert_allclose(g.prediction_variance({"x": [20, 17.5]}), [3, 2.15625])


def test_whole_numbers_name_levels_and_still_do_not_overflow():
    table = {"p": [1, 2, 4_000_000] * 2, "z": [0, 0, 0, 1, 1, 1]}
    g = je.design(table, "C(p) + I(p**3):z")
    assert g.terms[1:3] == ["C(p)[T.2]", "C(p)[T.4000000]"]
    assert g.solution.information[0, 3] == pytest.approx(g.weights[5] * 64e18)


@pytest.mark.parametrize(
    ("term", "later"),
    [
        ("np.maximum(x - np.mean(x), 0)", [9, 8]),
        ("x > x.median()", [9, 8]),
        ("x**2 / max(x)", [3, 2]),
        ("x.cumsum()", [9]),
    ],
)
def test_a_row_that_depends_on_the_others_is_refused_at_prediction(term, later):
    g = je.design({"x": [1, 9, 8, 2, 7, 6, 3]}, f"x + I({term})")
    with pytest.raises(je.InputError, match="whole column"):
        g.prediction_variance({"x": later})


def test_a_method_that_works_row_by_row_is_not_refused():
    g = je.design({"x": [1, 9, 8, 2, 7, 6, 3]}, f"x + I((x - {36 / 7}).clip(0))")
    np.testing.assert_allclose(g.prediction_variance({"x": [9, 8]}), [3, 5 / 3], rtol=3e-3)


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("a + b + a**2", "I(a**2)"),
        ("b + a^3", "I(a**3)"),
        ("a + b + a:a", "I(a**2)"),
        ("a + np.log(b)**2", "I(np.log(b)**2)"),
    ],
)
def test_a_power_that_vanishes_gets_a_warning(formula, remedy):
    with pytest.warns(je.InputWarning) as caught:
        assert len(je.design(GRID, formula).terms) == 3
    assert str(caught[0].message).endswith(f"write {remedy}")
    assert caught[0].filename == __file__


@pytest.mark.parametrize("twin", ["OLD", "old.", " old", "óld"])
def test_levels_that_are_nearly_the_same_get_a_warning(twin):
    with pytest.warns(je.InputWarning, match=f"'oven'.*(?=.*'old')(?=.*'{twin}')"):
        je.design({"oven": ["old", "new", twin]}, "oven")


def test_levels_that_differ_in_a_sign_or_a_digit_do_not():
    levels = ["A+", "A-", "+", "-", "1.1", "11", "1-1", "<5", ">5", "none", "Na"]
    assert je.design({"s": levels}, "s").levels == {"s": sorted(levels)}


def test_text_in_a_frame_that_may_be_a_gap_or_a_slip_gets_a_warning():
    with pytest.warns(je.InputWarning, match="'NA'"):
        je.design({"region": ["EU", "NA"]}, "region")
    with pytest.warns(je.InputWarning, match="its numbers are levels"):
        je.design({"x": [1.5, 2.5, "3,5"]}, "x")
    assert je.design(je.factorial_grid(region=["EU", "NA"]), "region").terms[1] == "region[T.NA]"


def test_composed_and_decomposed_accents_are_one_level():
    both = [unicodedata.normalize(form, "café") for form in ("NFC", "NFD")]
    g = je.design({"s": [*both, "tea"]}, "s")
    assert g.levels == {"s": [both[0], "tea"]}
    np.testing.assert_allclose(g.prediction_variance({"s": both}), 2)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("C(t.str.upper())", "missing value at row 2, column 't'"),
        ("C(s.map({'u': 1, 'v': 2}))", "missing level at row 2"),
        ("a | b", "several parts"),
        ("y ~ a | b", "several parts"),
        ("0", "no terms"),
        ("A + b", "no column or function `A`; did you mean `a`"),
        ("I(B**2)", "did you mean `b`"),
        ("log(Leaf.Size)", "did you mean `Leaf.Size`, in backticks"),
    ],
)
def test_a_formula_that_cannot_be_meant_is_explained(formula, message):
    table = GRID.assign(t=["p", "q", None] * 12, **{"Leaf.Size": 1.0})
    with pytest.raises(je.InputError, match=message):
        je.design(table, formula)


def test_the_summary_lists_the_terms_and_the_levels():
    table = pd.merge(GRID, pd.DataFrame({"t": range(20)}), "cross")
    assert je.design(table, "a + C(b) + s + t").summary().splitlines()[:5] == [
        "terms      Intercept, a, C(b)[T.2], C(b)[T.5], s[T.v], s[T.w], t",
        "factor     a (numeric): -1, -0.33333333, 0.33333333, 1",
        "factor     b (categorical): 1, 2, 5",
        "factor     s (categorical): u, v, w",
        "factor     t (numeric): 20 levels from 0 to 19",
    ]


def test_a_name_that_python_would_respell_works_in_an_expression():
    assert len(je.design({"\u00b5": [0, 1, 2]}, "\u00b5 + I(\u00b5**2)").terms) == 3


def test_weights_given_as_existing_runs_get_a_warning():
    g = je.design(GRID, "a")
    with pytest.warns(je.InputWarning, match="counts once"):
        g.exact(2, existing=g.to_frame())
