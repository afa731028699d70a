"""Designs with a whole number of runs."""

import itertools

import numpy as np
import pytest

import families
import john_ellipsoid as je

QUADRATIC = "a * b + I(a**2) + I(b**2)"


@pytest.mark.parametrize(("runs", "determinant"), [(6, 256), (7, 960), (8, 2304), (9, 5184)])
def test_the_enumerated_optima_of_the_quadratic_on_three_levels(runs, determinant):
    g = je.design(je.factorial_grid(a=3, b=3), QUADRATIC)
    x = g.exact(runs)
    a, b = x.to_frame().to_numpy().T
    rows = np.column_stack([a**0, a, b, a * b, a**2, b**2])
    assert np.linalg.det(rows.T @ rows) == pytest.approx(determinant)
    assert x.log_det == pytest.approx(np.log(determinant))
    assert x.to_frame().index.tolist() == list(range(1, runs + 1))
    assert g.efficiency(x) - 2e-9 <= x.efficiency <= g.efficiency(x)


@pytest.mark.parametrize("made", [0, 2])
@pytest.mark.parametrize("replicates", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_small_cases_match_brute_force(seed, replicates, made):
    rows, existing = families.gaussian(10, 3, seed), 2 * families.gaussian(made, 3, 50 + seed)
    runs = 3 + seed % 4 - made
    choices = itertools.combinations_with_replacement if replicates else itertools.combinations
    best = max(
        np.linalg.det(existing.T @ existing + chosen.T @ chosen)
        for chosen in map(np.array, choices(rows, runs))
    )
    x = je.design(rows).exact(runs, existing, replicates)
    assert x.counts.sum() == runs
    assert replicates or x.counts.max() == 1
    assert np.linalg.det(existing.T @ existing + (rows.T * x.counts) @ rows) == pytest.approx(best)
    assert 0.5 < x.efficiency <= 1


@pytest.mark.parametrize(("factors", "runs"), [(7, 8), (11, 12)])
def test_saturated_two_level_designs_are_orthogonal(factors, runs):
    grid = je.factorial_grid({f"x{k}": 2 for k in range(factors)})
    x = je.design(grid, " + ".join(grid), 1e-12).exact(runs)
    sheet = x.to_frame().to_numpy()
    np.testing.assert_array_equal(sheet.T @ sheet, runs * np.eye(factors))
    assert x.efficiency == pytest.approx(1, abs=2e-12)


def test_existing_runs_are_completed():
    g = je.design(je.factorial_grid(a=2, b=2), "a * b")
    x = g.exact(1, existing={"a": [-1, -1, 1], "b": [-1, 1, -1]})
    assert x.to_frame().to_dict("list") == {"a": [1], "b": [1]}
    assert x.efficiency == pytest.approx(1, abs=1e-8)
    lopsided = g.exact(3, existing={"a": [1] * 50, "b": [1] * 50})
    assert lopsided.counts.tolist() == [1, 1, 1, 0]
    assert lopsided.efficiency > 0.999


def test_many_candidates_are_searched_by_shortlist_whatever_the_threads():
    grid = je.factorial_grid({f"x{k}": list("abcde") for k in range(6)})
    g = je.design(grid, " + ".join(grid))
    x = g.exact(100, replicates=False, threads=1)
    assert x.efficiency > 0.99
    assert x.counts.max() == 1
    np.testing.assert_array_equal(x.counts, g.exact(100, replicates=False, threads=3).counts)


def test_many_runs_follow_the_weights():
    g = je.design(families.gaussian(200, 4))
    np.testing.assert_allclose(g.exact(5_000).counts / 5_000, g.weights, atol=1e-3)


def test_too_few_runs_are_explained():
    g = je.design(je.factorial_grid(a=3, b=3), QUADRATIC)
    with pytest.raises(je.InputError, match=r"too few runs.*6 parameters.*at least 6, not 5"):
        g.exact(5)
    with pytest.raises(je.InputError, match=r"existing runs estimate 1.*at least 5, not 4"):
        g.exact(4, existing={"a": [0, 0], "b": [1, 1]})
    with pytest.raises(je.InputError, match="9 candidates cannot give 10"):
        g.exact(10, replicates=False)
    with pytest.raises(je.InputError, match="runs must be"):
        g.exact(7.5)
