"""Ellipsoids inside symmetric polytopes."""

import math
import pickle
import warnings

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from reference import A_STAR, assert_fits, conditioned, rational


def test_the_papers_polytope_has_its_john_ellipsoid():
    e = je.inscribed(A_STAR, 1e-13)
    np.testing.assert_allclose(e.matrix, np.diag([4, 4 / 3]), atol=1e-11)
    np.testing.assert_array_equal(e.center, 0)


def test_a_rotated_thin_box_converges_and_fits():
    rotation, half_sides = np.linalg.qr(families.gaussian(4, 4))[0], np.array([3, 2, 1, 1e-8])
    e = je.inscribed(rotation, 1e-12, lower=-half_sides, upper=half_sides)
    assert e.solution.converged
    np.testing.assert_allclose(e.radii, half_sides, rtol=1e-5)
    assert_fits(e, rotation, -half_sides, half_sides)


@pytest.mark.parametrize("method", ["auto", "newton"])
def test_agreement_with_a_conic_solver(method):
    a, bounds = families.gaussian(30, 3), np.random.default_rng(0).uniform(0.5, 2, 30)
    root = cp.Variable((3, 3), PSD=True)
    cp.Problem(cp.Maximize(cp.log_det(root)), [cp.norm(a @ root, axis=1) <= bounds]).solve(
        cp.CLARABEL
    )
    e = je.inscribed(a, lower=-bounds, upper=bounds, method=method)
    np.testing.assert_allclose(np.linalg.inv(e.matrix), root.value @ root.value, atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*costs accuracy")
@given(st.integers(0, 2**32 - 1), st.integers(1, 5), st.floats(0, 8), st.sampled_from([None, 0, 2]))
def test_no_constraint_is_violated_at_any_scale_and_status(seed, d, thin, max_iter):
    rng = np.random.default_rng(seed)
    a = conditioned(rng, 25, d, 10**thin) * 10 ** rng.uniform(-9, 9, d)
    bounds = rng.lognormal(size=25)
    with warnings.catch_warnings(action="ignore", category=je.ConvergenceWarning):
        e = je.inscribed(a, lower=-bounds, upper=bounds, max_iter=max_iter)
    assert_fits(e, a, -bounds, bounds)
    best = je.inscribed(a, 1e-12, lower=-bounds, upper=bounds)
    assert best.log_volume <= e.log_volume + np.log(e.volume_factor) + 1e-13


def test_infinite_bounds_constrain_nothing():
    bounds = np.array([1, np.inf, 2])
    e = je.inscribed([[1, 0], [9, 9], [0, 1]], lower=-bounds, upper=bounds)
    np.testing.assert_allclose(e.radii, [2, 1])


@pytest.mark.parametrize(
    ("a", "bounds", "message"),
    [
        ([[1, 1], [2, 2]], 1, "unbounded"),
        ([[0, 0]], 1, "unbounded"),
        (np.eye(2), [1, np.inf], "unbounded.*coordinate 1"),
        (np.eye(2), [1, -1], "empty.*row 1"),
        (np.eye(2), [1, np.nan], "NaN at row 1"),
        (np.eye(2), [1, 1, 1], "one entry per row"),
    ],
)
def test_a_polytope_without_an_answer_is_explained(a, bounds, message):
    with pytest.raises(je.InputError, match=message):
        je.inscribed(a, lower=-np.array(bounds), upper=bounds)


@given(st.integers(0, 2**32 - 1), st.integers(2, 6), st.floats(4, 12), st.booleans())
@pytest.mark.filterwarnings("ignore:.*costs accuracy")
def test_the_ellipsoid_of_the_axes_and_radii_fits_too(seed, d, digits, symmetric):
    rng = np.random.default_rng(seed)
    a = conditioned(rng, 4 * d, d, 10**digits)
    upper = rng.uniform(0.5, 2, 4 * d)
    lower = -upper if symmetric else -rng.uniform(0.5, 2, 4 * d)
    found = je.inscribed(a, lower=lower, upper=upper)
    e = pickle.loads(pickle.dumps(found))
    rows = rational(a)
    squares = ((rows @ rational(e.axes) * rational(e.radii[None])) ** 2).sum(axis=1)
    middle = rows @ rational(e.center[:, None])
    for room in (rational(upper[:, None]) - middle, middle - rational(lower[:, None])):
        assert np.all(squares <= room[:, 0] ** 2)
    ball = math.log(math.pi ** (d / 2) / math.gamma(d / 2 + 1))
    assert ball + np.log(e.radii).sum() == pytest.approx(e.log_volume, abs=1e-13 * 10**digits)
