"""Enclosing ellipsoids: closed forms, the guarantee, and the inputs that break other tools."""

import itertools
import math
import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from reference import conditioned

seeds = st.integers(0, 2**32 - 1)


def cube(d, side=1.0):
    return side * np.array(list(itertools.product([0.0, 1.0], repeat=d)))


def exact_squared_distance(e, point):
    """From the stored factor, in rational arithmetic."""
    center, order, factor, *_ = e._parts
    y = [Fraction(point[j]) - Fraction(center[j]) for j in order[: e.rank]]
    return sum(sum(Fraction(f) * x for f, x in zip(row, y, strict=True)) ** 2 for row in factor)


@pytest.mark.parametrize("d", range(1, 9))
def test_a_cube_is_enclosed_by_a_ball(d):
    e = je.enclosing(cube(d, 3), 1e-12)
    np.testing.assert_allclose(e.radii, 3 * math.sqrt(d) / 2, rtol=1e-10)
    np.testing.assert_allclose(e.center, 1.5, rtol=1e-10)


@given(seeds)
def test_a_triangle_is_enclosed_by_its_steiner_ellipse(seed):
    triangle = np.random.default_rng(seed).normal(size=(3, 2))
    area = abs(np.linalg.det(triangle[1:] - triangle[0])) / 2
    e = je.enclosing(triangle, 1e-12)
    np.testing.assert_allclose(e.center, triangle.mean(axis=0), atol=1e-11)
    assert 1 <= e.volume / (4 * np.pi / (3 * np.sqrt(3)) * area) <= e.volume_factor < 1 + 1e-9


def test_a_cube_is_a_ball_at_any_offset():
    rng = np.random.default_rng(0)
    for offset in [
        (1200, 7300, 410),
        *(rng.normal(size=(60, 3)) * np.geomspace(1, 1e12, 60)[:, None]),
    ]:
        points = cube(3, 50) + np.round(offset)
        e = je.enclosing(points)
        assert e.rank == 3
        np.testing.assert_allclose(e.radii, 25 * math.sqrt(3), rtol=1e-8)
        assert e.contains(points).all()


def test_nearby_coordinates_give_the_ellipse_of_the_rescaled_points():
    steps = np.array([[0, 0], [1, 1], [2, 2], [3, 3], [3, 3], [7, 1], [2, 6], [5, 8], [0, 0.0]])
    origin = np.array([48.8566, -122.3321])
    e, plain = je.enclosing(origin + 1e-4 * steps), je.enclosing(steps)
    np.testing.assert_allclose((e.center - origin) / 1e-4, plain.center, rtol=1e-7)
    np.testing.assert_allclose(e.matrix * 1e-8, plain.matrix, rtol=1e-7)


def test_a_distant_pixel_outline_is_contained():
    corners = np.array([[0, 0], [900, 0], [900, 200], [400, 700], [0, 700], [0, 0]])
    runs = [np.linspace(p, q, np.abs(q - p).max() + 1) for p, q in itertools.pairwise(corners)]
    outline = np.vstack(runs).round().astype(int) + np.array([40_000, 3_000_000])
    e = je.enclosing(outline, 1e-12)
    assert e.solution.converged
    assert e.contains(outline).all()


def test_axes_over_six_orders_of_magnitude_in_30_dimensions():
    points = conditioned(np.random.default_rng(0), 5_000, 30, 1e6) + 10
    e = je.enclosing(points)
    assert e.contains(points).all()
    assert e.distance(points[e.solution.support]).min() > 1 - 1e-6
    assert 1e5 < e.radii[0] / e.radii[-1] < 1e7


@pytest.mark.parametrize("offset", [0, 1e3, 1e8])
@pytest.mark.parametrize(
    ("n", "rank", "d"), [(200, 2, 3), (30_000, 2, 3), (50, 1, 3), (1, 0, 3), (9, 0, 2), (4, 3, 10)]
)
def test_flat_data_gives_a_flat_ellipsoid_that_works(n, rank, d, offset):
    rng = np.random.default_rng(0)
    frame = np.linalg.qr(rng.normal(size=(d, d)))[0]
    own = rng.normal(size=(n, rank))
    points = own @ frame[:rank] + offset * rng.normal(size=d)
    e = je.enclosing(points)
    assert (e.rank, e.volume, e.log_volume) == (rank, 0, -np.inf)
    assert e.contains(points).all()
    assert not e.contains(points + 1e-4 * frame[-1]).any()
    assert e.contains(e.sample(200, rng=0)).all()
    assert e.scaled(3).contains(e.scaled(3).sample(200, rng=0)).all()
    np.testing.assert_allclose(e.axes.T @ e.axes, np.eye(d), atol=1e-14)
    np.testing.assert_allclose(e.from_ball(e.to_ball(points)), points, atol=1e-12 + 1e-14 * offset)
    np.testing.assert_array_equal(e.radii[rank:], 0)
    if rank:
        np.testing.assert_allclose(e.radii[:rank], je.enclosing(own).radii, rtol=1e-6)
        offsets = points - e.center
        np.testing.assert_allclose(
            ((offsets @ e.matrix) * offsets).sum(1), e.distance(points) ** 2, atol=1e-6
        )


def test_a_constant_coordinate_is_exact():
    points = np.insert(families.gaussian(100, 2), 1, 0.1, axis=1)
    e = je.enclosing(points)
    assert e.center[1] == 0.1
    np.testing.assert_array_equal(e.sample(10, rng=0)[:, 1], 0.1)


@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_agreement_with_a_conic_solver(seed, centered):
    points = families.gaussian(40, 3, seed) + 1
    root, shift = cp.Variable((3, 3), PSD=True), np.zeros(3) if centered else cp.Variable(3)
    inside = [cp.norm(root @ point + shift) <= 1 for point in points]
    cp.Problem(cp.Maximize(cp.log_det(root)), inside).solve(cp.CLARABEL)
    e = je.enclosing(points, centered=centered)
    np.testing.assert_allclose(e.matrix, root.value @ root.value, atol=1e-4)
    assert np.log(e.radii).sum() == pytest.approx(-np.linalg.slogdet(root.value)[1], abs=1e-6)


@given(
    seeds,
    st.integers(1, 6),
    st.integers(1, 60),
    st.floats(0, 9),
    st.floats(0, 8),
    st.sampled_from([None, 0, 2]),
    st.booleans(),
)
def test_every_point_is_inside_at_any_offset_scale_and_status(
    seed, d, n, far, thin, max_iter, centered
):
    rng = np.random.default_rng(seed)
    points = conditioned(rng, n, d, 10**thin) * 10 ** rng.uniform(-9, 9, d)
    points += 10**far * rng.uniform(-1, 1, d)
    with warnings.catch_warnings(action="ignore", category=je.ConvergenceWarning):
        e = je.enclosing(points, centered=centered, max_iter=max_iter)
    assert max_iter is not None or e.solution.converged
    assert e.contains(points).all()
    assert max(exact_squared_distance(e, point) for point in points) <= 1


@pytest.mark.filterwarnings("ignore:.*costs accuracy")
@given(seeds, st.integers(1, 6), st.integers(0, 9))
def test_the_ellipsoid_moves_with_the_points(seed, d, far):
    # Whole numbers and powers of two keep the moved points exact.
    rng = np.random.default_rng(seed)
    points = rng.integers(-1000, 1000, (40, d)).astype(float)
    mix = np.eye(d) + np.triu(rng.integers(-2, 3, (d, d)), 1)
    scales, offset = 2.0 ** rng.integers(-30, 31, d), rng.integers(-(10**far), 10**far, d)
    e, moved = je.enclosing(points, 1e-12), je.enclosing((points @ mix + offset) * scales, 1e-12)
    np.testing.assert_allclose(moved.center / scales - offset, e.center @ mix, atol=1e-5)
    assert moved.log_volume == pytest.approx(e.log_volume + np.log(scales).sum(), abs=1e-7)
    assert np.log(moved.radii).sum() == pytest.approx(np.log(e.radii * scales).sum(), abs=1e-7)
    np.testing.assert_allclose(
        moved.distance((points @ mix + offset) * scales), e.distance(points), atol=1e-7
    )


@pytest.mark.parametrize("max_iter", [0, 1, 5, 20])
def test_a_run_cut_short_still_encloses_and_bounds_its_volume(max_iter):
    points = families.ball(20_000, 6)
    with pytest.warns(je.ConvergenceWarning):
        e = je.enclosing(points, max_iter=max_iter)
    assert 1 - 1e-9 < e.distance(points).max() <= 1
    assert 1 < e.volume / je.enclosing(points, 1e-12).volume <= e.volume_factor


@pytest.mark.parametrize("method", ["newton", "accelerated", "wolfe-atwood", "averaged"])
def test_the_papers_methods_give_the_same_ellipsoid(method):
    points, eps = families.gaussian(60, 3) + 1e4, 1e-4 if method == "averaged" else 1e-10
    e = je.enclosing(points, eps, method=method)
    assert e.solution.phases[-1].name in (method, "certify")
    assert e.contains(points).all()
    assert e.volume == pytest.approx(je.enclosing(points, 1e-12).volume, rel=3 * eps)


@pytest.mark.parametrize("method", ["auto", "newton"])
@pytest.mark.parametrize("row", [0, 7])
def test_a_bad_point_is_named(row, method):
    points = cube(3)
    points[row, 2] = np.nan
    with pytest.raises(je.InputError, match=f"NaN at row {row}, column 2"):
        je.enclosing(points, method=method)


@pytest.mark.parametrize("change", ["add", "move"])
def test_after_one_percent_changes_a_warm_start_saves_most_iterations(change):
    cold = warm = 0
    for seed, (n, d) in enumerate([(20_000, 3), (20_000, 8), (10_000, 15), (5_000, 30)] * 3):
        points, fresh = families.gaussian(n, d, seed), families.gaussian(n // 100, d, 99 + seed)
        before = je.enclosing(points)
        points = np.vstack([points if change == "add" else points[: -len(fresh)], fresh])
        again, anew = je.enclosing(points, start=before), je.enclosing(points)
        assert again.log_volume == pytest.approx(anew.log_volume, abs=1e-7)
        cold, warm = cold + anew.solution.iterations, warm + again.solution.iterations
    assert warm < cold / 3


def tilted(own, d, offset, seed=0):
    frame = np.linalg.qr(families.gaussian(d, d, seed))[0]
    return (own @ frame[: own.shape[1]] + offset).astype(np.float32), frame[-1]


@pytest.mark.parametrize("offset", [0, 100])
@pytest.mark.parametrize("options", [{}, {"low_memory": True}, {"method": "newton"}])
@pytest.mark.parametrize("n", [4, 20_000])
def test_float32_points_are_flat_within_their_own_rounding(n, options, offset):
    inner = np.random.default_rng(0).random((n - 4, 2))
    for seed in range(10):
        points, normal = tilted(np.vstack([cube(2), inner]) * [6, 2], 3, offset, seed)
        e = je.enclosing(points, **options)
        np.testing.assert_allclose(e.radii, [18**0.5, 2**0.5, 0], rtol=2e-5)
        assert e.contains(points).all()
        assert not e.contains(points + 0.01 * normal).any()


@pytest.mark.parametrize(("rank", "d"), [(1, 2), (2, 40), (12, 15)])
@pytest.mark.filterwarnings("ignore:.*costs accuracy")
def test_float32_flats_of_any_rank_are_found_in_a_batch_too(rank, d):
    points, _ = tilted(families.gaussian(500, rank), d, 7)
    assert je.enclosing(points).rank == je.enclosing_batch([points]).rank[0] == rank
    assert je.enclosing(points.astype(float)).rank == d


@pytest.mark.parametrize("low_memory", [False, True])
def test_one_float32_point_just_off_the_plane_is_a_feature(low_memory):
    points, normal = tilted(np.random.default_rng(0).random((20_000, 2)), 3, 0)
    points[12_345] += 3e-6 * normal
    assert je.enclosing(points, low_memory=low_memory).rank == 3


@given(seeds, st.integers(1, 7), st.integers(1, 12))
def test_the_axes_are_a_rotation(seed, d, n):
    points = families.gaussian(n, d, seed)
    for axes in (je.enclosing(points).axes, je.enclosing_batch([points]).axes[0]):
        assert np.linalg.det(axes) == pytest.approx(1)


@pytest.mark.parametrize(("offset", "side"), [(4e6, 1), (1.7e9, 512), (2**24 - 8, 4)])
def test_a_float32_side_of_a_few_units_in_the_last_place_is_not_flat(offset, side):
    points = (cube(2) * [side, 1] + [offset, 0]).astype(np.float32)
    np.testing.assert_allclose(je.enclosing(points).radii, np.sqrt(0.5) * np.array([side, 1]), 1e-6)
