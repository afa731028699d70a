"""Runs in a region that is described, and not listed."""

import itertools
import math

import formulaic
import numpy as np
import pandas as pd
import pytest

import john_ellipsoid as je
from records import RECORDS, SPAN, quadratic, region

SHARE = je.Interval(0, 1)


def rows_of(model, settings):
    return np.asarray(formulaic.model_matrix(model, pd.DataFrame(settings)), float)


def mean_variance(model, x, points, weights):
    runs, rows = rows_of(model, x.to_frame()), rows_of(model, points)
    return np.trace(np.linalg.solve(runs.T @ runs, rows.T * weights @ rows)) / np.sum(weights)


def gauss(dimensions, nodes=6):
    """Points of the unit cube, one coordinate a row, and their weights."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    grid = np.array(list(itertools.product(range(nodes), repeat=dimensions))).T
    return (places[grid] + 1) / 2, weights[grid].prod(axis=0)


QUICK = ["15 x 15", "16 x 16", "5^6", "2^11", "3^7", "3^13", "7^8", "square", "slab", "5^3"]


@pytest.mark.parametrize("name", [name for name in RECORDS if any(w in name for w in QUICK)])
def test_the_best_known_value_is_met(name):
    record = RECORDS[name]
    x = record.choose(effort=8)
    assert record.is_met(x)
    rows = rows_of(record.model, x.to_frame())
    assert x.log_det == pytest.approx(np.linalg.slogdet(rows.T @ rows)[1], abs=1e-9)
    if "Orthogonal" in name:
        for (_, one), (_, other) in itertools.combinations(x.to_frame().items(), 2):
            assert np.ptp(pd.crosstab(one, other, dropna=False).to_numpy()) == 0


@pytest.mark.parametrize("ends", [(-1, 1), (1990, 2020), (1e-7, 5e-6), (-3e8, 1e8)])
@pytest.mark.parametrize("degree", [3, 5])
def test_a_polynomial_gets_the_roots_of_legendres_derivative(degree, ends):
    x = je.exact_design(je.Region({"x": je.Interval(*ends)}), f"poly(x, {degree})", degree + 1)
    roots = np.polynomial.Legendre.basis(degree).deriv().roots().real
    expected = np.interp([-1, *roots, 1], [-1, 1], ends)
    np.testing.assert_allclose(x.to_frame()["x"], expected, rtol=0, atol=1e-6 * np.ptp(ends))
    assert x.efficiency is None


def test_raw_powers_of_a_year_lose_nothing():
    years = je.Region({"x": je.Interval(2000, 2020)})
    sheet = je.exact_design(years, "x + I(x**2) + I(x**3)", 4).to_frame()
    assert sheet["x"].tolist() == pytest.approx(
        [2000, 2010 - 20**0.5, 2010 + 20**0.5, 2020], abs=1e-4
    )


@pytest.mark.parametrize(
    ("model", "ends", "expected"),
    [
        ("x + np.log(x)", (1, 2), [1, 1 / math.log(2), 2]),
        ("x + np.sqrt(x)", (0, 4), [0, 1, 4]),
        ("x + np.abs(x - 0.3)", (0, 1), [0, 0.3, 1]),
        ("x + I(1 * (x == 0.5))", (0, 1), [0, 0.5, 1]),
    ],
)
def test_any_formula_works(model, ends, expected):
    factor = je.Interval(*ends) if "==" not in model else np.linspace(*ends, 11)
    x = je.exact_design(je.Region({"x": factor}), model, 3, effort=0.3)
    assert x.to_frame()["x"].tolist() == pytest.approx(expected, abs=2e-3)
    rows = rows_of(model, x.to_frame())
    assert x.log_det == pytest.approx(np.linalg.slogdet(rows.T @ rows)[1], abs=1e-9)


def test_a_formula_may_fail_beyond_the_constraints():
    triangle = je.Region({"a": SHARE, "b": SHARE}, "a + b <= 1")
    x = je.exact_design(triangle, "a + np.log(1.1 - a - b)", 3, effort=0.1)
    assert sorted(x.to_frame().round(4).to_numpy().tolist()) == [[0, 0], [0, 1], [1, 0]]


def test_a_jump_that_the_fit_misses_is_caught():
    x = je.exact_design(region(1, SPAN), "x0 + I(x0**2 - (abs(x0) < 1e-4))", 3, effort=0.1)
    rows = rows_of("x0 + I(x0**2 - (abs(x0) < 1e-4))", x.to_frame())
    assert x.log_det == pytest.approx(np.linalg.slogdet(rows.T @ rows)[1])


def test_the_special_cubic_gets_the_simplex_centroid_design():
    mixture = je.Region(dict.fromkeys("abc", SHARE), "a + b + c == 1")
    found = je.exact_design(mixture, "0 + a * b * c", 7).to_frame().round(5).to_numpy()
    subsets = [np.array(bits) for bits in itertools.product((0, 1), repeat=3) if any(bits)]
    assert sorted(found.tolist()) == sorted((s / s.sum()).round(5).tolist() for s in subsets)


def test_the_average_over_a_box_counts_each_level_alike():
    space = je.Region({"x": je.Interval(2, 5), "n": [1, 2, 10], "kind": ["p", "q"]})
    model = "x * kind + I(x**2) + n + I(n**2)"
    (u,), weights = gauss(1)
    points = list(itertools.product(2 + 3 * u, [1, 2, 10], "pq"))
    x = je.exact_design(space, model, 10, "I")
    points = pd.DataFrame(points, columns=["x", "n", "kind"])
    assert x.value == pytest.approx(mean_variance(model, x, points, weights.repeat(6)), rel=1e-10)


def test_the_average_over_a_slab_is_exact():
    (u, v, w), weights = gauss(3)
    total = 0.2 + 0.6 * u
    apart = (2 * v - 1) * (1 - total / 2)
    points = {"x0": total / 2 + apart, "x1": total / 2 - apart, "x2": 2 * w - 1}
    x = RECORDS["Quadratic, a slab, 16 runs: I"].choose()
    expected = mean_variance(quadratic(3), x, points, weights * (1 - total / 2))
    assert x.value == pytest.approx(expected, rel=1e-10)


def test_the_average_weighs_each_level_by_the_room_that_it_leaves():
    levels = np.array([0.001, 12.501, 25.001, 37.501])
    space = je.Region({"n": levels, "a": SHARE, "b": SHARE}, "a + b + n / 50 <= 1")
    (u, v), weights = gauss(2)
    room = (1 - levels / 50)[:, None]
    points = {
        "n": levels.repeat(len(u)),
        "a": np.ravel(room * u),
        "b": np.ravel(room * (1 - u) * v),
    }
    model = "n * a + b + I(n**2) + I(b**2)"
    x = je.exact_design(space, model, 9, "I")
    expected = mean_variance(model, x, points, np.ravel(weights * (1 - u) * room**2))
    assert x.value == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("rules", "tolerance"), [("== 1", 1e-10), ("<= 1|>= 1", 3e-3)])
def test_the_average_over_a_mixture_has_dirichlets_moments(rules, tolerance):
    """Stated as two inequalities, it is sampled."""
    k, total = 7, " + ".join(f"x{j}" for j in range(7))
    space = region(k, SHARE, *(total + rule for rule in rules.split("|")))
    x = je.exact_design(space, "0 + .", 9, "I")
    runs = x.to_frame().to_numpy()
    expected = np.trace(np.linalg.solve(runs.T @ runs, (1 + np.eye(k)) / (k * (k + 1))))
    assert x.value == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("seed", range(30))
def test_every_run_meets_the_constraints(seed):
    rng = np.random.default_rng(seed)
    lows, widths = rng.choice([-1, 0, 150], 5), rng.choice([1, 2, 50], 5)
    grids = [
        low + np.linspace(0, width, rng.choice([5, 41]))
        for low, width in zip(lows, widths, strict=True)
    ]
    spans = [je.Interval(grid[0], grid[-1]) for grid in grids]
    factors = {f"x{j}": spans[j] if j < 2 or rng.random() < 0.5 else grids[j] for j in range(5)}
    normals = rng.choice([-2, -1, 0, 1, 3], (3, 5)) / widths
    normals[0, 0] = 1 / widths[0]
    signs = ["==" if seed % 2 else "<=", "<=", ">="]
    bounds = normals @ (lows + widths / 2) + [0, 0.7, -0.7]
    sums = [" + ".join(f"{c} * x{j}" for j, c in enumerate(normal)) for normal in normals]
    space = je.Region(
        factors, [f"{a} {b} {c}" for a, b, c in zip(sums, signs, bounds, strict=True)]
    )
    model = "x1 * x2 + x3 + x4 + I(x1**2)" + " + x0" * (signs[0] != "==")
    sheet = je.exact_design(space, model, 10, "DIA"[seed % 3], effort=0.3).to_frame()
    gaps = sheet.to_numpy() @ normals.T - bounds
    assert max(gaps[:, :2].max(), -gaps[:, 2].min()) < 1e-10
    assert signs[0] != "==" or gaps[:, 0].min() > -1e-10
    for name, given in factors.items():
        is_span = isinstance(given, je.Interval)
        assert (
            sheet[name].between(given.lower, given.upper) if is_span else sheet[name].isin(given)
        ).all()


def test_whole_numbers_keep_an_equality_among_themselves():
    space = region(20, 2, " + ".join(f"x{j}" for j in range(20)) + " == -10")
    x = je.exact_design(space, "0 + .", 24, replicates=False)
    assert (x.to_frame().sum(axis=1) == -10).all()
    assert not x.to_frame().duplicated().any()


def test_levels_keep_their_types():
    space = je.Region({"n": range(1, 100_001), "on": [True, False], "who": ["z", "a"], "x": SHARE})
    x = je.exact_design(space, "n + I(n**2) + on + who + x", 24)
    sheet = x.to_frame()
    assert [dtype.kind for dtype in sheet.dtypes] == ["i", "b", "O", "f"]
    assert set(sheet["n"].round(-2)) == {0, 50_000, 100_000}
    assert "who[T.a]" in x.terms


@pytest.mark.parametrize("criterion", ["D", "A"])
def test_orthogonal_designs_are_proved_in_regions_too_large_to_list(criterion):
    x = je.exact_design(region(31, SPAN), ".", 32, criterion, effort=8)
    np.testing.assert_array_equal(x.to_frame().T @ x.to_frame(), 32 * np.eye(31))
    assert x.efficiency == pytest.approx(1, abs=1e-9)
    odd = je.exact_design(region(14, SPAN), ".", 17, criterion)
    own = math.exp(odd.log_det / 15) / 17 if criterion == "D" else 15 / 17 / odd.value
    assert odd.efficiency == pytest.approx(own, abs=1e-9)


@pytest.mark.parametrize(("criterion", "target"), [("D", None), ("I", None), ("Ds", ["x0", "x1"])])
def test_wide_models_report_what_numpy_finds_with_blocks_and_existing_runs(criterion, target):
    """Their neighbours are measured sparsely."""
    made = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (6, 9))).add_prefix("x")
    space, model = region(9, SPAN), quadratic(9)
    x = je.exact_design(space, model, 60, criterion, target, made, [25, 35], effort=0.01)
    runs = pd.concat([made.assign(block=0), x.to_frame()])
    rows = pd.DataFrame(rows_of(model, runs.drop(columns="block")))
    rows = (
        rows - rows.groupby(runs["block"].to_numpy()).transform("mean") + rows.mean()
    ).to_numpy()
    np.testing.assert_allclose(
        x.covariance, np.linalg.inv(rows.T @ rows), atol=1e-6 * x.covariance.max()
    )
    chance = np.random.default_rng(1).choice([-1, 0, 1], (66, 9))
    rival = rows_of(model, pd.DataFrame(chance).add_prefix("x"))
    assert x.covariance[1, 1] < np.linalg.inv(rival.T @ rival)[1, 1] / 2


def test_extrapolation_gets_its_known_design():
    x = je.exact_design(region(1, SPAN), "x0 + I(x0**2)", 7, "c", {"x0": 2})
    assert x.to_frame()["x0"].tolist() == [-1, 0, 0, 0, 1, 1, 1]
    assert x.value == pytest.approx(7)


@pytest.mark.parametrize("point", [{"x0": 0.3}, {"x0": -0.25, "x1": 0.6125}])
def test_to_predict_at_an_inner_point_all_runs_are_made_there(point):
    x = je.exact_design(region(len(point), SPAN), quadratic(len(point)), 6, "c", point)
    assert x.to_frame().to_dict("records") == [point] * 6
    assert x.value == pytest.approx(1 / 6)


def test_a_design_on_a_grid_can_judge_the_runs():
    g = je.design(je.factorial_grid(x0=3, x1=3), quadratic(2))
    x = je.exact_design(region(2, SPAN), quadratic(2), 9)
    assert g.efficiency(x) == pytest.approx(math.exp((x.log_det - g.value) / 6) / 9)


@pytest.mark.parametrize(
    ("factors", "rules"),
    [
        ({"a": SHARE}, "a >= 2"),
        ({"a": SHARE, "b": SHARE}, ["a + b >= 1.5", "a - b >= 0.6"]),
        (dict.fromkeys("abc", SHARE), ["a + b + c == 1", "a >= 0.5", "b + c >= 0.6"]),
        (dict.fromkeys("abc", SHARE), ["a <= b - 0.1", "b <= c - 0.1", "c <= a + 0.1"]),
        ({"a": [0, 2, 4], "b": [0, 2]}, "a + b == 3"),
        ({"a": [0, 10], "x": SHARE}, "4 <= a + x <= 6"),
        ({"a": [1]}, "a == 2"),
    ],
)
def test_an_empty_region_says_so(factors, rules):
    with pytest.raises(je.InputError, match="the region is empty"):
        je.Region(factors, rules)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: je.Interval(2, 1), "is empty"),
        (lambda: je.Interval(0, math.inf), "finite"),
        (lambda: je.Interval("0", 1), "must be a number"),
        (lambda: je.Region({}), "at least one factor"),
        (lambda: je.Region({"a": []}), "must have levels"),
        (lambda: je.Region({"a": [1, math.nan]}), "missing"),
        (lambda: je.Region({"a": SHARE}, "a * a <= 1"), "must be linear"),
        (lambda: je.Region({"a": SHARE}, "a >= 2"), "meet 'a >= 2'"),
        (lambda: je.Region({"a": ["p", "q"], "b": SHARE}, "a + b <= 1"), "`a`, which is no number"),
        (lambda: je.exact_design(region(1, SHARE), None, 3), "needs a formula"),
        (lambda: je.exact_design(region(1, SHARE), "x0 + y", 3), "no column or function `y`"),
        (lambda: je.exact_design(region(1, SHARE), "C(x0)", 3), "is an interval"),
        (lambda: je.exact_design(region(1, SHARE), "np.log(x0)", 3), "not finite.*at x0 = 0"),
        (lambda: je.exact_design(region(1, SHARE), "I(x0 - x0.mean())", 3), "statistic"),
        (lambda: je.exact_design(region(1, SHARE), "x0", 3, replicates=False), "continuous"),
        (lambda: je.exact_design(region(2, SHARE), "x0 * x1", 3), "too few runs"),
        (
            lambda: je.exact_design(region(3, SHARE, "x0 + x1 + x2 == 1"), ".", 5),
            "aliased.*no intercept",
        ),
    ],
)
def test_mistakes_are_explained(make, message):
    with pytest.raises(je.InputError, match=message):
        make()


def test_a_factor_that_the_model_ignores_is_pointed_out():
    with pytest.warns(je.InputWarning, match="ignores 'x1'"):
        je.exact_design(region(2, SHARE), "x0", 2)


def test_an_interval_outside_a_region_is_no_level():
    with pytest.raises(je.InputError, match=r"Interval for 'heat'; pass Region"):
        je.exact_design({"heat": je.Interval(150, 200), "oven": ["old", "new"]}, "heat + oven", 4)
