"""D-optimal designs: closed forms, formulas, and what can be asked of a design."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import Legendre

import families
import john_ellipsoid as je
from reference import long_eps

QUADRATIC = "a * b + I(a**2) + I(b**2)"
SQUARE = je.factorial_grid(a=3, b=3)


@pytest.mark.parametrize("degree", range(1, 11))
def test_a_polynomial_design_sits_on_the_legendre_points(degree):
    nodes = np.r_[-1, Legendre.basis(degree).deriv().roots().real, 1]
    x = np.r_[nodes, np.linspace(-0.999, 0.999, 500)]
    g = je.design(np.vander(x, degree + 1), eps=1e-13)
    np.testing.assert_allclose(g.weights[: degree + 1], 1 / (degree + 1), atol=1e-6)


def test_the_full_quadratic_on_three_levels():
    table = je.design(SQUARE, QUADRATIC).to_frame()
    expected = (table.a.abs() + table.b.abs()).map({2: 0.145791, 1: 0.080161, 0: 0.096193})
    assert list(table.columns) == ["a", "b", "weight"]
    np.testing.assert_allclose(table.weight, expected, atol=5e-7)
    assert len(table) == 9


@pytest.mark.parametrize("method", ["auto", "newton"])
def test_logistic_regression(method):
    x = np.arange(-30_000, 30_001, 1 if method == "auto" else 7717) / 1e4
    x = np.union1d(x, [-1.5434, 1.5434])
    mean = 1 / (1 + np.exp(-x))
    g = je.design({"x": x}, "x", 1e-12, variance_weights=mean * (1 - mean), method=method)
    np.testing.assert_allclose(g.to_frame(), [[-1.5434, 0.5], [1.5434, 0.5]])


def test_scheffes_quadratic_mixture_design():
    grid = je.mixture_grid(["a", "b", "c"], 10)
    assert len(grid) == 66
    table = je.design(grid, "0 + (a + b + c)**2").to_frame()
    assert set(np.unique(table[["a", "b", "c"]])) == {0, 0.5, 1}
    np.testing.assert_allclose(table.weight, np.full(6, 1 / 6))


def test_categorical_factors_are_balanced():
    grid = je.factorial_grid({"oven": ["old", "new", "hired"]}, heat=[150, 175, 200])
    g = je.design(grid, "yield_ ~ oven + heat")
    assert g.terms == ["Intercept", "oven[T.new]", "oven[T.hired]", "heat"]
    np.testing.assert_allclose(g.to_frame().groupby("oven", observed=False).weight.sum(), 1 / 3)
    assert set(g.to_frame().heat) == {150, 200}
    assert g.prediction_variance({"oven": "new", "heat": 175}) == pytest.approx([3])
    with pytest.raises(je.InputError, match="borrowed"):
        g.prediction_variance({"oven": "borrowed", "heat": 175})


def test_agreement_with_a_conic_solver():
    rows, scale = families.gaussian(25, 3), np.random.default_rng(0).random(25)
    p = cp.Variable(25, nonneg=True)
    information = rows.T @ cp.diag(cp.multiply(p, scale)) @ rows
    cp.Problem(cp.Maximize(cp.log_det(information)), [cp.sum(p) == 1]).solve(cp.CLARABEL)
    np.testing.assert_allclose(je.design(rows, variance_weights=scale).weights, p.value, atol=1e-4)


def test_prediction_variance_uses_the_candidates_own_transforms():
    x = np.linspace(10, 20, 101)
    g = je.design({"x": x}, "poly(x, 2)", 1e-12)
    t = np.array([-2, -1, -0.3, 0, 0.5])
    np.testing.assert_allclose(
        g.prediction_variance({"x": 15 + 5 * t}), 3 - 4.5 * t**2 + 4.5 * t**4
    )
    assert g.prediction_variance().max() == pytest.approx(3)


def test_efficiency_of_weights_and_of_runs():
    g = je.design(SQUARE, QUADRATIC)
    expected = np.exp((np.log(5184 / 9**6) - g.solution.log_det) / 6)
    for uniform in (np.ones(9), SQUARE, SQUARE[["b", "a"]].to_dict("list")):
        assert g.efficiency(uniform) == pytest.approx(expected, rel=1e-12)
    assert g.efficiency(g) == pytest.approx(1, abs=1e-14)
    assert g.efficiency(SQUARE[:5]) == g.efficiency(np.arange(9) < 6) == 0
    assert g.efficiency(2 * SQUARE) > 1


def test_a_designs_own_table_has_full_efficiency():
    g = je.design(SQUARE, QUADRATIC)
    assert g.efficiency(g.to_frame()) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("dtype", ["int32", "int64", "Int64", "float32", object])
def test_powers_do_not_overflow_in_a_narrow_type(dtype):
    table, model = pd.DataFrame({"p": range(0, 3_000_001, 250_000)}), "p + I(p**2) + I(p**3)"
    g, expected = je.design(table.astype(dtype), model), je.design(table.astype(float), model)
    np.testing.assert_array_equal(g.weights, expected.weights)
    np.testing.assert_allclose(
        g.prediction_variance(table.astype(dtype)), expected.prediction_variance()
    )


@pytest.mark.parametrize("term", ["a - a.mean()", "a / a.std()", "a - a.min()"])
def test_a_statistic_of_the_candidates_is_not_recomputed_on_other_points(term):
    g = je.design(SQUARE, f"I(({term})**2) + b")
    with pytest.raises(je.InputError, match="whole column"):
        g.prediction_variance({"a": 1, "b": 1})


def test_runs_of_a_weighted_model_need_their_own_weights():
    g = je.design(np.eye(2), variance_weights=[4, 9])
    assert g.efficiency(np.eye(2), [1, 9]) == pytest.approx(0.5)
    with pytest.raises(je.InputError, match="variance_weights"):
        g.efficiency(np.eye(2))


@pytest.mark.parametrize(
    "rows",
    [
        families.surface(3, 5),
        families.sphere(2_000, 12),
        families.grid(2, 9),
        np.tile(np.eye(3), (9, 1)),
    ],
    ids=["surface", "sphere", "hypercube", "repeated"],
)
def test_reduction_keeps_m_on_few_points(rows):
    d = rows.shape[1]
    g = je.design(rows, eps=1e-12, method="multiplicative")
    small = g.reduced()
    assert len(small.support) <= d * (d + 1) // 2 < len(g.support)
    np.testing.assert_allclose(small.solution.information, g.solution.information, atol=1e-11)
    assert long_eps(rows, small.weights) <= small.solution.eps < 2e-12


def test_reduction_of_a_rough_design_does_not_make_it_worse():
    g = je.design(families.ball(500, 4), eps=0.05, method="multiplicative")
    assert len(g.reduced().support) <= 10
    assert g.reduced().solution.eps <= g.solution.eps


def test_the_table_keeps_its_labels_and_is_not_changed():
    table = pd.DataFrame({"weight": [1.0, 2, 3], "note": [None, "b", "c"]}, index=["p", "q", "r"])
    before = table.copy()
    g = je.design(table, "weight")
    pd.testing.assert_frame_equal(table, before)
    table.loc["p", "weight"] = 99
    assert g.to_frame().round(6).to_dict("list")["design_weight"] == [0.5, 0.5]
    assert g.to_frame().weight.to_dict() == {"p": 1, "r": 3}
    assert list(je.design(np.eye(2)).to_frame()) == ["x0", "x1", "weight"]


@pytest.mark.parametrize(
    ("candidates", "model", "message"),
    [
        (SQUARE.assign(c=5), "a + b + c", "'c' is aliased with 'Intercept'"),
        (SQUARE.assign(c=0), "a + c", "'c' is zero"),
        (
            SQUARE.assign(c=SQUARE.a - 3 * SQUARE.b),
            "a + b + c",
            "(?=.*'a')(?=.*'b')(?=.*'c')(?!.*Intercept)",
        ),
        (
            je.factorial_grid(a=2, b=2),
            "a + I(a**2)",
            r"'I\(a \*\* 2\)' is aliased with 'Intercept'",
        ),
        (je.mixture_grid(3, 4), "x1 + x2 + x3", "aliased with .*'Intercept'"),
        (
            families.gaussian(50, 3)[:, [0, 1, 2, 1]],
            None,
            "column [13] is aliased with column [13]$",
        ),
        (families.gaussian(2, 3), None, "3 columns, and there are only 2"),
        (SQUARE, "a + c", "does not apply.*`c`"),
        (SQUARE.astype(int), "I(a^2)", r"I\(x\*\*2\)"),
        (SQUARE, "a +* b", "does not apply"),
        (SQUARE, "np.log(a)", r"'np.log\(a\)' is not finite at row 0"),
        (SQUARE.assign(c=["u", "v", None] * 3), "a + c", "missing value at row 2, column 'c'"),
        (SQUARE.assign(c=[1, np.nan, 2] * 3), "a + c", "missing value at row 1, column 'c'"),
        (SQUARE[:0], "a", "no rows"),
        (np.eye(2), "a", "must be a DataFrame"),
        (np.eye(2), 1e-6, "model must be a formula"),
    ],
)
def test_a_model_that_cannot_be_estimated_is_explained(candidates, model, message):
    with pytest.raises(je.InputError, match=message):
        je.design(candidates, model)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: je.design(np.eye(2), variance_weights=[1, -1]), "row 1"),
        (lambda: je.design(np.eye(2), variance_weights=[1, 1, 1]), "one entry per row"),
        (lambda: je.factorial_grid(), "at least one factor"),
        (lambda: je.factorial_grid(a="low"), "must be a list"),
        (lambda: je.factorial_grid(a=[1, 1]), "none twice"),
        (lambda: je.factorial_grid({f"x{k}": 5 for k in range(30)}), "the limit is"),
        (lambda: je.mixture_grid(["a", "a"], 3), "different names"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(je.InputError, match=message):
        call()
