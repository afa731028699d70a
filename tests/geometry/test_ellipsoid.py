"""The members of Ellipsoid."""

import math

import numpy as np
import pytest
import scipy.stats

import families
import john_ellipsoid as je

ROTATION = np.linalg.qr(families.gaussian(3, 3))[0]
RADII, CENTER = np.array([5.0, 2.0, 0.5]), np.array([1.0, -2.0, 3.0])
Q = ROTATION / RADII**2 @ ROTATION.T
E = je.Ellipsoid(CENTER, Q)


def test_the_members_describe_the_matrix_that_was_given():
    np.testing.assert_allclose(E.matrix, Q)
    np.testing.assert_allclose(E.radii, RADII)
    np.testing.assert_allclose(np.abs(E.axes.T @ ROTATION), np.eye(3), atol=1e-14)
    assert E.volume == pytest.approx(4 / 3 * math.pi * 5)
    assert (E.rank, E.solution, E.eps, E.volume_factor) == (3, None, None, None)
    assert repr(E) == "<Ellipsoid: center (1, -2, 3), radii (5, 2, 0.5), volume 20.944>"


@pytest.mark.parametrize("d", [1, 2, 7, 400])
def test_the_unit_ball_has_its_volume(d):
    expected = d / 2 * math.log(math.pi) - math.lgamma(d / 2 + 1)
    assert je.Ellipsoid(np.zeros(d), np.eye(d)).log_volume == pytest.approx(expected, rel=1e-14)


def test_points_keep_their_shape():
    points = families.gaussian(24, 3).reshape(2, 12, 3)
    offsets = points - CENTER
    expected = np.sqrt(np.einsum("...i,ij,...j", offsets, Q, offsets))
    np.testing.assert_allclose(E.distance(points), expected)
    np.testing.assert_allclose(np.linalg.norm(E.to_ball(points), axis=-1), expected)
    np.testing.assert_allclose(E.from_ball(E.to_ball(points)), points, atol=1e-14)
    assert E.distance(CENTER + 2 * ROTATION[:, 1]) == pytest.approx(1)
    assert E.contains(CENTER) is True
    assert E.contains(np.empty((0, 3))).shape == (0,)
    assert E.distance([1e300, 0, 0]) > 1e150


def test_scaling_scales_the_radii():
    np.testing.assert_allclose(E.scaled(3).radii, 3 * RADII)
    np.testing.assert_array_equal(E.scaled(3).center, CENTER)


def test_samples_are_uniform_and_seeded():
    points = E.sample(20_000, rng=0)
    assert scipy.stats.kstest(E.distance(points) ** 3, "uniform").pvalue > 0.01
    np.testing.assert_allclose(np.cov(E.to_ball(points).T), np.eye(3) / 5, atol=0.01)
    np.testing.assert_array_equal(points, E.sample(20_000, np.random.default_rng(0)))


def test_small_radii_are_accurate_beside_large_ones():
    scales = np.array([1e-140, 1e9, 1, 1e140, 1e-9])
    points = families.gaussian(50, 5)
    e, plain = je.enclosing(points * scales, 1e-13), je.enclosing(points, 1e-13)
    # With scales so far apart, the radii are the Cholesky pivots in order of scale.
    order = np.argsort(-scales)
    pivots = np.diag(np.linalg.cholesky(np.linalg.inv(plain.matrix)[np.ix_(order, order)]))
    np.testing.assert_allclose(e.radii, pivots * scales[order], rtol=1e-10)


def test_changing_what_it_returns_does_not_change_an_ellipsoid():
    E.center[:] = E.radii[:] = 0
    assert E.contains(CENTER + 4 * ROTATION[:, 0])
    assert E.radii[0] == pytest.approx(5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: je.Ellipsoid([0, 0], [[1, 2], [2, 1]]), "not positive definite"),
        (lambda: je.Ellipsoid([0, 0], [[1, 0.5], [0, 1]]), "not symmetric at row 1, column 0"),
        (lambda: je.Ellipsoid([0, 0, 0], np.eye(2)), "per coordinate"),
        (lambda: je.Ellipsoid([0, np.nan], np.eye(2)), "center must be finite"),
        (lambda: E.distance([1, 2]), "2 coordinates, not 3"),
        (lambda: E.contains([[1, 2, 3], [1, np.nan, 3]]), "NaN at row 1, column 1"),
        (lambda: E.from_ball(1), "array of coordinates"),
        (lambda: E.scaled(0), "positive"),
        (lambda: E.sample(-1), "k must be"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(je.InputError, match=message):
        call()
