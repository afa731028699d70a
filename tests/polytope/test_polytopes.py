"""Ellipsoids inside polytopes that are not symmetric."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from reference import assert_fits

seeds = st.integers(0, 2**32 - 1)
INF = np.inf


def assert_inside(e, a, b):
    assert np.all(a @ e.center + np.linalg.norm(a @ e.axes * e.radii, axis=1) <= b + 1e-13)


@given(seeds, st.integers(1, 8))
def test_a_simplex_holds_its_enclosing_ellipsoid_shrunk_d_times(seed, d):
    corners = np.random.default_rng(seed).normal(size=(d + 1, d))
    barycentric = np.linalg.inv(np.insert(corners, 0, 1, axis=1)).T
    e = je.inscribed(barycentric[:, 1:], 1e-11, lower=-barycentric[:, 0])
    np.testing.assert_allclose(e.center, corners.mean(axis=0), atol=1e-7)
    np.testing.assert_allclose(e.radii, je.enclosing(corners, 1e-12).radii / d, rtol=1e-7)
    np.testing.assert_allclose(e.solution.weights, 1 / (d + 1), rtol=1e-7)


@pytest.mark.parametrize("shift", [1, 1e4, 1e9])
@pytest.mark.parametrize("thin", [1, 1e-4, 1e-8])
@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.filterwarnings("ignore:.*costs accuracy")
def test_shifted_and_thin_boxes(rotated, thin, shift):
    a = np.linalg.qr(families.gaussian(4, 4))[0] if rotated else np.eye(4)
    middle = np.array([shift, -shift, shift / 2, 1.0 if thin < 1 else shift])
    half_sides = np.array([3, 2, 1.5, thin])
    lower, upper = middle - half_sides, middle + half_sides
    if rotated and shift * 1e-14 > thin:
        with pytest.raises(je.InputError, match="flat"):
            je.inscribed(a, lower=lower, upper=upper)
        return
    e = je.inscribed(a, lower=lower, upper=upper)
    assert e.solution.converged
    assert_fits(e, a, lower, upper)
    assert (
        -1e-12
        <= np.log((upper - lower) / 2 / e.radii).sum() + 1e-15 / thin
        <= np.log(e.volume_factor) + 2e-15 / thin
    )
    # Along the axes, the thin side is at an offset of 1, whatever the shift.
    offset = shift if rotated or thin == 1 else 1 + shift * thin
    assert e.eps < 2e-9 + (1e-13 + 1e-14 * offset) / thin


@pytest.mark.parametrize(("n", "d"), [(12, 2), (30, 3), (60, 6)])
def test_agreement_with_a_conic_solver(n, d):
    a, b = families.polytope(n, d)
    root, center = cp.Variable((d, d), PSD=True), cp.Variable(d)
    inside = cp.norm(a @ root, axis=1) + a @ center <= b
    best = cp.Problem(cp.Maximize(cp.log_det(root)), [inside]).solve(cp.CLARABEL)
    e = je.inscribed(a, upper=b)
    assert np.log(e.radii).sum() == pytest.approx(best, abs=1e-6)
    np.testing.assert_allclose(e.center, center.value, atol=1e-4)


@given(seeds, st.integers(1, 6), st.floats(0, 4))
def test_the_ellipsoid_moves_with_the_polytope(seed, d, far):
    rng = np.random.default_rng(seed)
    a, b = families.polytope(8 * d, d, seed)
    mix = np.linalg.qr(rng.normal(size=(d, d)))[0] * 10 ** rng.uniform(-9, 9, d)
    shift, row_scales = 10**far * rng.normal(size=d), 10 ** rng.uniform(-12, 12, len(a))
    moved_a, moved_b = a @ mix * row_scales[:, None], (b + a @ shift) * row_scales
    e, moved = je.inscribed(a, 1e-11, upper=b), je.inscribed(moved_a, 1e-11, upper=moved_b)
    assert_fits(moved, moved_a, -INF, moved_b)
    np.testing.assert_allclose(mix @ moved.center - shift, e.center, atol=1e-5)
    assert moved.log_volume + np.linalg.slogdet(mix)[1] == pytest.approx(e.log_volume, abs=1e-8)


def test_redundant_and_repeated_rows_do_no_harm():
    a, b = families.polytope(25, 4)
    more_a = np.vstack([a, np.tile(a[:3], (2_000, 1)), a, np.zeros((2, 4))])
    more_b = np.r_[b, np.tile(b[:3], 2_000), b + 1e20, 0, 1]
    e = je.inscribed(more_a, upper=more_b)
    assert e.log_volume == pytest.approx(je.inscribed(a, upper=b).log_volume, abs=1e-8)


@pytest.mark.parametrize(("n", "d"), [(30_000, 2), (20_000, 5), (5_000, 12)])
@pytest.mark.parametrize("round_one", [False, True])
def test_a_working_set_covers_many_constraints(round_one, n, d):
    a, b = families.polytope(n, d)
    if round_one:  # Every constraint touches the unit ball about (5, ..., 5).
        b = np.linalg.norm(a, axis=1) + 5 * a.sum(axis=1)
    e = je.inscribed(a, upper=b)
    assert_inside(e, a, b)
    assert e.eps < 2e-9
    assert len(e.solution.support) < n / 4
    if round_one:
        np.testing.assert_allclose(e.radii, 1, rtol=1e-4)


@pytest.mark.parametrize("n", [40, 3_000])
@pytest.mark.parametrize("max_iter", [0, 1, 3, 6, 9])
def test_a_run_cut_short_fits_and_its_bound_holds(max_iter, n):
    a, b = families.polytope(n, 5)
    with warnings.catch_warnings(action="ignore", category=je.ConvergenceWarning):
        e = je.inscribed(a, 1e-12, upper=b, max_iter=max_iter)
    assert_inside(e, a, b)
    assert e.solution.iterations == max_iter
    assert je.inscribed(a, upper=b).volume <= e.volume * e.volume_factor < INF


@pytest.mark.parametrize(("n", "d"), [(422, 3), (2_449, 13)])
def test_constraints_on_a_fine_grid_give_a_shifted_symmetric_answer(n, d):
    a = families.polynomial(n, d)
    e = je.inscribed(a, lower=0, upper=1)
    assert e.log_volume == pytest.approx(je.inscribed(2 * a).log_volume, abs=1e-7)
    assert e.solution.iterations < 100


def test_an_equality_gives_a_flat_ellipsoid_in_its_plane():
    a = np.vstack([np.eye(3), np.ones(3), 2 * np.ones(3), np.ones(3)])
    e = je.inscribed(a, lower=[0, 0, 0, 1, 2, -INF], upper=[INF, INF, INF, 1, 2, 1])
    assert (e.rank, e.volume) == (2, 0)
    np.testing.assert_allclose(e.center, 1 / 3)
    np.testing.assert_allclose(e.radii, [6**-0.5, 6**-0.5, 0])
    points = e.sample(500, rng=0)
    np.testing.assert_allclose(points.sum(axis=1), 1, rtol=1e-15)
    assert points.min() >= 0
    assert e.contains([0.3, 0.3, 0.4])
    assert not e.contains([0.3, 0.3, 0.41])


def test_equalities_match_a_parametrisation_of_their_plane():
    a, b = families.polytope(60, 7)
    frame = np.linalg.qr(families.gaussian(7, 7, seed=3))[0]
    origin = je.inscribed(a, upper=b).center
    level = frame[:3] @ origin
    e = je.inscribed(
        np.vstack([a, frame[:3]]), lower=np.r_[np.full(60, -INF), level], upper=np.r_[b, level]
    )
    within = je.inscribed(a @ frame[3:].T, upper=b - a @ origin)
    np.testing.assert_allclose(e.radii[:4], within.radii, rtol=1e-5)
    assert_inside(e, a, b)


def test_enough_equalities_leave_a_point():
    e = je.inscribed([[1, 1], [1, -1], [1, 0]], lower=[3, 1, 0], upper=[3, 1, 9])
    assert e.rank == 0
    np.testing.assert_allclose(e.center, [2, 1])


SQUARE = [[1, 0], [-1, 0], [0, 1], [0, -1]]


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize(
    ("a", "upper", "word"),
    [
        (SQUARE, [1, -2, 1, 1], "empty"),
        (SQUARE, [1, -1.000001, 1, 1], "empty"),
        (SQUARE[:3], [1, -2, 1], "empty"),
        (SQUARE[:2], [1, -2], "empty"),
        ([[1, 1], [-1, 0], [0, -1]], [-1, 0, 0], "empty"),
        ([*SQUARE, [0, 0]], [1, 1, 1, 1, -1], "empty"),
        (SQUARE, [1, -1, 1, 1], "flat"),
        (SQUARE, [0, 0, 1, 1], "flat"),
        ([[1, 1], [-1, 0], [0, -1]], [0, 0, 0], "flat"),
        (SQUARE[:3], [1, 1, 1], "unbounded"),
        (SQUARE[:2], [2, 1], "unbounded"),
        ([[1, 0], [0, 1]], [-1, -1], "unbounded"),
        ([[1, 0], [0, 1], [1, 1]], [1, 1, 1], "unbounded"),
        (SQUARE, [INF] * 4, "unbounded"),
    ],
)
def test_a_polytope_without_an_answer_says_why(a, upper, word, moved):
    a, upper = np.array(a, dtype=float), np.array(upper, dtype=float)
    if moved:
        a = a @ np.array([[0.6, -0.8], [0.8, 0.6]])
        upper = upper + a @ [12.3, -4.56]
    with pytest.raises(je.InputError, match=f"is {word}"):
        je.inscribed(a, upper=upper)


def test_contradictory_equalities_are_empty():
    with pytest.raises(je.InputError, match="empty"):
        je.inscribed([[1, 1], [2, 2], [1, 0]], lower=[1, 3, 0], upper=[1, 3, 1])
    with pytest.raises(je.InputError, match=r"empty.*row 1"):
        je.inscribed([[1, 1], [2, 2], [1, 0]], lower=[1, 3, 0], upper=[1, 4, 1])


def test_the_largest_double_is_an_open_bound():
    lower = [0, 0, -np.finfo(float).max]
    e = je.inscribed([[1, 0], [0, 1], [1, 1]], lower=lower, upper=1)
    np.testing.assert_allclose(e.center, 1 / 3, atol=1e-7)


def test_misplaced_arguments_are_explained():
    with pytest.raises(je.InputError, match="upper=b"):
        je.inscribed(SQUARE, [1, 1, 1, 1])
    with pytest.raises(TypeError, match="no option 'tol'"):
        je.inscribed(SQUARE, tol=1e-3)


def test_the_papers_methods_are_for_symmetric_polytopes():
    with pytest.raises(je.InputError, match="use 'auto'"):
        je.inscribed(SQUARE, upper=1, method="newton")
