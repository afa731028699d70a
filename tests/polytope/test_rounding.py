"""Flat polytopes, flux models, and the rounded polytope with its map back."""

import math
import pickle
import time
from pathlib import Path

import cobra
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from reference import assert_fits

seeds = st.integers(0, 2**32 - 1)
INF = np.inf
COSTLY = pytest.mark.filterwarnings("ignore:.*costs accuracy")


def shipped(name):
    return cobra.io.read_sbml_model(Path(cobra.__file__).parent / "data" / f"{name}.xml.gz")


@pytest.fixture(scope="module")
def textbook():
    return shipped("textbook")


def log_radii(e):
    return np.log(e.radii[: e.rank]).sum()


def boundary_points(r, count=200):
    """Where random rays from the origin leave the rounded polytope, in the caller's variables."""
    rays = families.gaussian(count, r.rank)
    return r.ellipsoid.from_ball(rays / (rays @ r.A.T / r.b).max(axis=1, keepdims=True))


def test_a_segment_whose_equalities_fix_two_variables():
    limits = {"lower": 0, "upper": 0, "bounds": (0, 10)}
    s = [[1, -1, 0, 0], [0, 0, 1, 1]]
    e = je.inscribed(s, allow_flat=True, **limits)
    np.testing.assert_allclose(e.center, [5, 5, 0, 0])
    np.testing.assert_allclose(e.radii, [50**0.5, 0, 0, 0])
    r = je.round_polytope(s, **limits)
    assert (r.tight.tolist(), r.fixed.tolist()) == ([0, 1], [2, 3])
    with pytest.raises(je.InputError, match=r"flat.*coordinate 2 and.*coordinate 3.*allow_flat"):
        je.inscribed(s, **limits)


@COSTLY
@pytest.mark.parametrize(
    ("name", "rank", "volume", "digits"),
    [("textbook", 24, 49.189369, 6), ("iJO1366", 582, -549.725, 3)],
)
def test_a_flux_model_as_it_is_shipped(name, rank, volume, digits):
    model = shipped(name)
    r = je.round_polytope(model)
    assert r.rank == rank
    assert log_radii(r.ellipsoid) == pytest.approx(volume, abs=10**-digits)
    assert r.ellipsoid.volume_factor < 1.01
    assert r.variable_names == [reaction.id for reaction in model.reactions]
    fluxes = boundary_points(r)
    lower, upper = np.array([reaction.bounds for reaction in model.reactions]).T
    assert np.abs(cobra.util.create_stoichiometric_matrix(model) @ fluxes.T).max() < 1e-8
    assert np.all((lower - 1e-8 <= fluxes) & (fluxes <= upper + 1e-8))


def test_the_fixed_reactions_are_those_that_cobra_finds_blocked(textbook):
    r = je.round_polytope(textbook)
    blocked = cobra.flux_analysis.find_blocked_reactions(textbook, processes=1)
    assert {r.variable_names[j] for j in r.fixed} == set(blocked)
    assert len(blocked) == 8


def test_a_models_own_constraints_count(textbook):
    with textbook as model:
        both = model.reactions.PGI.flux_expression + model.reactions.PFK.flux_expression
        model.add_cons_vars(model.problem.Constraint(both, ub=3, name="cap"))
        r = je.round_polytope(model)
        fluxes = pd.DataFrame(boundary_points(r), columns=r.variable_names)
        assert (fluxes.PGI + fluxes.PFK).max() == pytest.approx(3)


def test_messages_name_reactions(textbook):
    with pytest.raises(je.InputError, match=r"flat.*the bounds of 'EX_fru_e'"):
        je.inscribed(textbook)
    with textbook as model:
        model.reactions.EX_fru_e.bounds = (1, 2)
        with pytest.raises(je.InputError, match=r"empty.*row 'fru_e'.*the bounds of 'EX_fru_e'"):
            je.round_polytope(model)
    with pytest.raises(je.InputError, match="own bounds"):
        je.round_polytope(textbook, bounds=(0, 1))


def planted(seed, d, flat):
    """A polytope in a plane, which flat + 1 rows that sum to zero pin it to. They come last."""
    rng = np.random.default_rng(seed)
    a, b = families.polytope(6 * d, d, seed)
    point = je.inscribed(a, 1e-3, upper=b).center
    pins = rng.normal(size=(flat, d))
    hidden = np.vstack([pins, -rng.uniform(0.5, 2, flat) @ pins])
    level = pins @ point
    stated = je.inscribed(
        np.vstack([a, pins]), lower=np.r_[np.full(len(a), -INF), level], upper=np.r_[b, level]
    )
    return np.vstack([a, hidden]), np.r_[b, hidden @ point], stated


@given(seeds, st.integers(2, 9), st.data())
@settings(max_examples=30)
def test_planted_equalities_are_found_however_the_rows_are_written(seed, d, data):
    flat = data.draw(st.integers(1, d - 1))
    a, b, stated = planted(seed, d, flat)
    rng = np.random.default_rng(seed)
    order = rng.permutation(np.r_[np.arange(len(a)), rng.integers(len(a), size=10)])
    scales = 10 ** rng.uniform(-8, 8, len(order))
    rows = a[order] * scales[:, None]
    r = je.round_polytope(
        scipy.sparse.csr_array(rows) if seed % 2 else rows, upper=b[order] * scales
    )
    assert r.tight.tolist() == np.flatnonzero(order >= 6 * d).tolist()
    assert r.rank == d - flat
    assert log_radii(r.ellipsoid) == pytest.approx(log_radii(stated), abs=1e-7)
    np.testing.assert_allclose(r.shift, stated.center, atol=1e-4)
    assert np.max(boundary_points(r) @ a.T - b) < 1e-9


@COSTLY
def test_the_tolerance_tells_thin_from_flat():
    a = np.linalg.qr(families.gaussian(3, 3))[0]
    limits = {"lower": [-1, -1, 0], "upper": [1, 1, 1e-6]}
    assert je.round_polytope(a, **limits).rank == 3
    r = je.round_polytope(a, flat_tolerance=1e-5, **limits)
    assert (r.rank, r.tight.tolist()) == (2, [2])
    assert -1e-15 <= a[2] @ r.shift <= 1e-6 + 1e-15
    with pytest.raises(je.InputError, match="flat_tolerance must be positive"):
        je.round_polytope(a, flat_tolerance=0, **limits)


def test_the_rounded_polytope_is_the_image_of_the_given_one():
    a, b = families.polytope(40, 5)
    r = je.round_polytope(np.vstack([a, 3 * a]), upper=np.r_[b + 1, 3 * b], bounds=(-1e3, 1e3))
    assert not np.any(r.sources < 40)
    assert r.b.min() == pytest.approx(1)
    assert r.b.min() >= 1
    np.testing.assert_allclose(np.linalg.norm(r.A, axis=1), 1)
    u = 3 * families.gaussian(2000, 5) / 5
    x = r.ellipsoid.from_ball(u)
    np.testing.assert_allclose(x, r.shift + u @ r.transform.T, atol=1e-12)
    inside = (x @ a.T <= b).all(axis=1)
    assert 100 < inside.sum() < 1900
    np.testing.assert_array_equal((u @ r.A.T <= r.b).all(axis=1), inside)


def test_a_variable_that_the_equalities_hold_between_its_bounds_is_fixed():
    r = je.round_polytope([[1, 1, 1], [0, 1, 1]], lower=[3, 2], upper=[3, 2], bounds=(0, 9))
    assert (r.fixed.tolist(), r.shift.tolist()) == ([0], pytest.approx([1, 1, 1]))


def test_sides_that_the_bounds_imply_are_dropped():
    r = je.round_polytope([[1, 1], [1, -1]], upper=[2, 0.5], bounds=(0, 1))
    assert r.sources.tolist() == [1, 2, 2, 3, 3]


@COSTLY
@pytest.mark.parametrize("shift", [0, 1])
def test_a_thin_box_in_many_dimensions_keeps_its_volume(shift):
    a = np.linalg.qr(families.gaussian(300, 300))[0]
    half = np.geomspace(1e3, 1e-7, 300)
    e = je.inscribed(a, lower=(shift - 1) * half, upper=(shift + 1) * half)
    best = np.log(half).sum() + 150 * math.log(math.pi) - math.lgamma(151)
    assert 0 <= best - e.log_volume <= np.log(e.volume_factor) < 0.01
    np.testing.assert_array_less(e.radii, half)
    np.testing.assert_allclose(e.radii, half, rtol=2e-5)


@COSTLY
@given(seeds, st.integers(2, 7), st.floats(6, 11), st.booleans())
def test_a_thin_polytope_is_filled_to_the_last_digits_and_never_beyond(seed, d, digits, symmetric):
    rng = np.random.default_rng(seed)
    a, b = families.polytope(5 * d, d, seed)
    if not symmetric:
        b = b - a @ je.inscribed(a, 0.1, upper=b).center
    a = a @ (np.geomspace(1, 10**digits, d)[:, None] * np.linalg.qr(rng.normal(size=(d, d)))[0])
    lower, upper = (-np.abs(b), np.abs(b)) if symmetric else (-INF, b)
    e = je.inscribed(a, lower=lower, upper=upper)
    assert_fits(e, a, lower, upper)
    assert e.eps < 2e-9 + 3e-15 * 10**digits


def test_an_ellipsoid_warns_of_what_rounding_cost():
    with pytest.warns(je.ConvergenceWarning, match="storing it costs accuracy"):
        je.inscribed([[3, 1], [1, -3]], lower=1e13, upper=1e13 + 1)
    points = families.gaussian(50, 2) + 1e12
    with pytest.warns(je.ConvergenceWarning, match="storing it costs accuracy"):
        je.enclosing(points)
    with pytest.warns(je.ConvergenceWarning, match="1 of 2 ellipsoids"):
        je.enclosing_batch([points, points - 1e12])


@pytest.mark.parametrize("change", [0.01, -1.5])
def test_a_start_saves_steps_when_one_bound_changes(change):
    a, b = families.polytope(300, 30)
    before = je.inscribed(a, upper=b)
    row = before.solution.support[0]
    b[row] += change * (b[row] - a[row] @ before.center)
    cold, warm = je.inscribed(a, upper=b), je.inscribed(a, upper=b, start=before)
    assert warm.log_volume == pytest.approx(cold.log_volume, abs=1e-7)
    assert warm.solution.queries < (0.6 if change > 0 else 1.3) * cold.solution.queries


def test_a_start_that_is_useless_does_no_harm(textbook):
    r = je.round_polytope(textbook)
    count = r.solution.n_rows
    for start in (r, np.ones(count), np.arange(count) == count - 1, je.solve(np.eye(3))):
        again = je.round_polytope(textbook, start=start)
        assert log_radii(again.ellipsoid) == pytest.approx(log_radii(r.ellipsoid), abs=1e-7)


def test_every_stage_shows_progress(textbook):
    seen = []
    je.round_polytope(textbook, callback=seen.append)
    phases = list(dict.fromkeys(now.phase for now in seen))
    assert phases == ["presolve", "start", "balance", "primal-dual"]


def test_a_time_limit_before_any_point_is_an_error_that_says_so():
    a, b = families.polytope(1500, 150)
    with pytest.raises(je.InputError, match="time_limit was reached before any point"):
        je.inscribed(a, upper=b, time_limit=0, callback=lambda now: time.sleep(0.3))


def test_an_empty_polytope_names_a_few_rows_that_conflict():
    a, b = families.polytope(200, 6)
    center = je.inscribed(a, upper=b).center
    a[[17, 90]] = np.eye(6)[:2]
    a[150] = -a[17] - a[90]
    b[[17, 90, 150]] = a[[17, 90, 150]] @ center - [0, 0, 1e-3]
    for allow_flat in (False, True):
        with pytest.raises(je.InputError, match=r"nothing can satisfy row 17, row 90 and row 150$"):
            je.inscribed(a, upper=b, allow_flat=allow_flat)


def test_an_unbounded_polytope_names_a_direction():
    table = pd.DataFrame({"u": [1, -1, 1.0], "v": [-2, 2, 0.0]}, index=["top", "bottom", "end"])
    with pytest.raises(je.InputError, match=r"ray in the direction \('u': -1, 'v': -0.5\)"):
        je.inscribed(table, upper=1)
    with pytest.raises(
        je.InputError, match=r"line in the direction \(coordinate 0: 1, coordinate 1: 0.5\)"
    ):
        je.inscribed(table.to_numpy()[:2])
    with pytest.raises(je.InputError, match="satisfy row 'top' and row 'bottom'"):
        je.inscribed(table, upper=[1, -2, 1])


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (3, "must be a pair"),
        ([(0, 1)] * 3, "must be a pair"),
        (([0, 0], 1), "one entry per column: 3"),
        ((0, [1, np.nan, 1]), "NaN at coordinate 1"),
        ((0, [1, 1, -1]), "empty.*coordinate 2"),
    ],
)
@pytest.mark.parametrize("function", [je.inscribed, je.round_polytope])
def test_bad_bounds_are_explained(function, bounds, message):
    with pytest.raises(je.InputError, match=message):
        function([[1, 1, 1]], upper=1, bounds=bounds)


def test_a_series_of_bounds_follows_the_columns_names():
    table = pd.DataFrame({"u": [1.0], "v": [1.0]})
    e = je.inscribed(table, upper=100, bounds=(0, pd.Series({"v": 2, "u": 6})))
    np.testing.assert_allclose(e.center, [3, 1])


def test_a_single_point_is_rounded_to_no_dimensions():
    r = je.round_polytope([[1, 1]], upper=2, bounds=(1, None))
    assert (r.A.shape, r.transform.shape, r.shift.tolist()) == ((0, 0), (2, 0), [1, 1])


def test_a_rounded_polytope_is_saved_whole(textbook, tmp_path):
    r = je.round_polytope(textbook)
    r.save(tmp_path / "r.json")
    for copy in (je.load(tmp_path / "r.json"), pickle.loads(pickle.dumps(r))):
        for name in {*r._FIELDS, "shift", "transform"} - {"ellipsoid"}:
            np.testing.assert_equal(getattr(copy, name), getattr(r, name))


@given(seeds, st.integers(1, 5), st.integers(0, 2))
@settings(max_examples=25)
def test_the_hull_of_a_simplex_and_its_inner_points_holds_the_shrunk_enclosing_ellipsoid(
    seed, rank, more
):
    rng = np.random.default_rng(seed)
    corners = rng.normal(size=(rank + 1, rank + more))
    points = np.vstack([corners, rng.dirichlet(np.ones(rank + 1), 30) @ corners])
    e, outer = je.inscribed_in_hull(points), je.enclosing(corners, 1e-11)
    np.testing.assert_allclose(e.center, corners.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(e.radii, outer.radii / rank, rtol=1e-6)


def test_hulls_of_a_cube_a_point_and_too_many_dimensions():
    e = je.inscribed_in_hull(families.grid(4, 3) * [3, 2, 1] + 5)
    np.testing.assert_allclose([e.center, e.radii], [[5, 5, 5], [3, 2, 1]])
    assert je.inscribed_in_hull([[1, 2]] * 3).center.tolist() == [1, 2]
    with pytest.raises(je.InputError, match="too many facets"):
        je.inscribed_in_hull(families.gaussian(100, 12))
