"""Telling flat, thin, empty and unbounded polytopes apart, in any units and at any origin."""

from importlib.resources import files

import cobra
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space
from scipy.optimize import linprog

import families
import john_ellipsoid as je

seeds = st.integers(0, 2**32 - 1)
INF = np.inf
COSTLY = pytest.mark.filterwarnings("ignore:.*costs accuracy")


def extent(r, direction):
    """The least and the greatest direction . x over a rounded polytope."""
    along = direction @ r.transform
    if not along.any():
        return np.full(2, direction @ r.shift)
    cost = along / np.abs(along).max()
    ends = [linprog(sign * cost, r.A, r.b, bounds=(None, None)).x for sign in (1, -1)]
    return direction @ r.shift + np.array(ends) @ along


@pytest.mark.parametrize("unit", [1e-6, 1, 1e8, 1e15])
def test_large_coordinates_lose_no_dimension(unit):
    r = je.round_polytope([[1, 1, 1]], lower=unit, upper=unit, bounds=(0, 0.6 * unit))
    assert r.rank == 2
    np.testing.assert_allclose(r.shift, unit / 3, rtol=1e-7)
    e = je.inscribed([[1, -1, 0]], lower=0, upper=0, bounds=(-unit, unit), allow_flat=True)
    assert e.rank == 2
    np.testing.assert_allclose(e.center, 0, atol=1e-7 * unit)


@pytest.mark.parametrize("unit", [1, 1e6, 1e11])
def test_supplies_that_just_meet_the_demands(unit):
    a = np.vstack([np.kron(np.eye(2), np.ones(3)), np.kron(np.ones(2), np.eye(3))])
    b = unit * np.array([3, 5, 2, 2, 4])
    assert je.round_polytope(a, lower=b, upper=b, bounds=(0, None)).rank == 2


@pytest.mark.parametrize("share", [1e-10, 1e-13, 1e-30])
def test_a_trace_flux_pins_nothing(share):
    s = [[1, -1, 0], [0, -share, 1]]
    r = je.round_polytope(s, lower=0, upper=0, bounds=(0, [1, 1000, 1000]))
    assert (r.rank, r.fixed.tolist()) == (1, [])
    np.testing.assert_allclose(r.shift, [0.5, 0.5, share / 2], rtol=1e-7)


def test_a_tiny_entry_counts():
    r = je.round_polytope([[1, -1e-13, 0]], lower=0, upper=0, bounds=(0, [1, 1e7, 1]))
    assert r.rank == 2
    np.testing.assert_allclose(r.shift, [5e-7, 5e6, 0.5], rtol=1e-7)


def test_two_trace_fluxes_that_share_a_supply_keep_their_dimension():
    r = je.round_polytope([[1e-10, -1, -1]], lower=0, upper=0, bounds=(0, 1))
    assert r.rank == 2
    np.testing.assert_allclose(r.shift, [2 / 3, 1e-10 / 3, 1e-10 / 3], rtol=1e-7)


def test_a_thin_triangle_is_flattened_onto_its_longest_side():
    r = je.round_polytope([[1e-10, 1]], upper=1e-10, bounds=(0, None))
    assert r.rank == 1
    np.testing.assert_allclose(extent(r, np.array([1, 0])), [0, 1], atol=1e-7)


def test_a_thin_tetrahedron_that_every_plane_would_cut_stays_whole():
    """Its long edges cross, one above the other."""
    a = np.array([[1, 0, -1], [-1, 0, -1], [0, 1, 1], [0, -1, 1]]) * [1, 1, 1e10]
    r = je.round_polytope(a, upper=[0, 0, 1, 1])
    assert r.rank == 3
    for direction in np.eye(3)[:2]:
        np.testing.assert_allclose(extent(r, direction), [-1, 1], atol=1e-6)


@given(seeds, st.integers(2, 4))
@settings(max_examples=40)
@COSTLY
def test_flattening_a_simplex_does_not_shorten_it(seed, d):
    rng = np.random.default_rng(seed)
    steps = rng.integers(-2, 3, (d, d))
    mix = (np.eye(d) + np.triu(steps, 1)) @ (np.eye(d) + np.tril(steps, -1))
    widths = 2.0 ** (-rng.integers(24, 40, d) * rng.integers(2, size=d))
    a = np.vstack([-np.eye(d), np.ones(d)]) @ mix / widths
    r = je.round_polytope(a, upper=np.r_[np.zeros(d), 1])
    vertices = np.vstack([np.zeros(d), np.linalg.inv(mix).T * widths])
    for direction in np.eye(d):
        heights = vertices @ direction
        np.testing.assert_allclose(extent(r, direction), [min(heights), max(heights)], atol=1e-5)


def far_trace_flux(origin):
    limits = [0, origin]
    bounds = [0, 0, origin], [1, 1000, origin + 1000]
    return je.round_polytope(
        [[1, -1, 0], [0, -1e-10, 1]], lower=limits, upper=limits, bounds=bounds
    )


def test_a_trace_flux_far_from_the_origin_is_kept_while_doubles_can_hold_it():
    with pytest.warns(je.ConvergenceWarning, match="costs accuracy"):
        assert far_trace_flux(1e5).rank == 1
    with pytest.warns(je.ConvergenceWarning, match="dimension could not be proved"):
        assert far_trace_flux(1e9).solution.status == "precision_limit"


def whole_numbers(rng):
    """lower <= a x <= upper within a box, which may be flat, empty or unbounded."""
    d = rng.integers(3, 10)
    x = rng.integers(0, 4, d) * (rng.random(d) < 0.7)
    a = rng.integers(-2, 3, (rng.integers(2, d), d)) * (rng.random((1, d)) < 0.9)
    a[:, 0] += ~a.any(axis=1)
    upper = a @ x + rng.integers(-3, 4, len(a)) * (rng.random(len(a)) < 0.3)
    lower = np.where(rng.random(len(a)) < 0.7, upper, -INF)
    return a, lower, upper, np.where(rng.random(d) < 0.9, x + rng.integers(0, 5, d), INF)


def verdict_of_highs(a, lower, upper, most):
    d = a.shape[1]
    g, h = np.vstack([a, -a, np.eye(d), -np.eye(d)]), np.r_[upper, -lower, most, np.zeros(d)]
    g, h = g[np.isfinite(h)], h[np.isfinite(h)]
    if linprog(np.zeros(d), g, h).status == 2:
        return "empty"
    if linprog(-np.ones(d), g, 0 * h, bounds=(0, 1)).fun < -1e-6:
        return "unbounded"
    tight = [b - linprog(row, g, h).fun < 1e-6 for row, b in zip(g, h, strict=True)]
    directions = null_space(np.vstack([g[tight], np.zeros(d)]))
    return directions.shape[1], np.flatnonzero(~(np.abs(directions) > 1e-9).any(axis=1)).tolist()


@given(seeds, st.integers(0, 9), st.integers(-1, 8))
@settings(max_examples=100)
@COSTLY
def test_units_origin_and_the_order_of_the_rows_change_no_decision(seed, digits, far):
    rng = np.random.default_rng(seed)
    a, lower, upper, most = whole_numbers(rng)
    n, d = a.shape
    units = 10 ** rng.uniform(-digits, digits, d)
    shift = rng.normal(size=d) * 10.0**far * (far >= 0)
    order = rng.permutation(np.r_[np.arange(n), rng.integers(n, size=2)])
    scales = 10 ** rng.uniform(-9, 9, n + 2)
    rows = a[order] * scales[:, None] / units
    try:
        r = je.round_polytope(
            scipy.sparse.csr_array(rows) if seed % 2 else rows,
            lower=(lower + a @ shift)[order] * scales,
            upper=(upper + a @ shift)[order] * scales,
            bounds=(shift * units, (most + shift) * units),
            flat_tolerance=1e-9 * units.min(),
        )
        found = r.rank, r.fixed.tolist()
    except je.InputError as error:
        found = str(error).removeprefix("the polytope is ").partition(":")[0]
    assert found == verdict_of_highs(a, lower, upper, most)


def test_a_corner_at_the_origin_is_no_ray():
    e = je.inscribed_in_hull(np.vstack([np.zeros(3), np.eye(3)]))
    np.testing.assert_allclose(e.center, 1 / 4, rtol=1e-7)
    for gap in (0.3 - 0.1 - 0.2, 1e-17, 1e-100, 1e-300):
        for upper in ([gap, 0, 1], [gap, gap, 1]):
            e = je.inscribed([[-1, 0], [0, -1], [1, 1]], upper=upper)
            np.testing.assert_allclose(e.center, 1 / 3, rtol=1e-7)


@given(seeds, st.integers(2, 5))
def test_a_hull_with_a_vertex_at_the_origin_is_as_any_other(seed, d):
    points = np.vstack([np.zeros(d), np.random.default_rng(seed).random((3 * d, d))])
    moved = je.inscribed_in_hull(points - points.mean(axis=0))
    assert je.inscribed_in_hull(points).log_volume == pytest.approx(moved.log_volume, abs=1e-7)


@pytest.mark.parametrize(("n", "d"), [(60, 10), (1200, 10), (400, 40)])
def test_small_and_large_polytopes_are_refused_alike(n, d):
    a, b = families.polytope(n, d)
    center = je.inscribed(a, 0.1, upper=b).center
    pins = families.gaussian(2, d)
    pins = np.vstack([pins, -pins.sum(axis=0)])
    rows, named = np.vstack([pins, a]), "row 0, row 1 and row 2"
    with pytest.raises(je.InputError, match=f"empty: nothing can satisfy {named}$"):
        je.inscribed(rows, upper=np.r_[pins @ center - 0.01, b])
    with pytest.raises(je.InputError, match=f"flat: no room is left by {named};"):
        je.inscribed(rows, upper=np.r_[pins @ center, b])
    assert je.round_polytope(rows, upper=np.r_[pins @ center, b]).tight.tolist() == [0, 1, 2]
    with pytest.raises(je.InputError, match="unbounded: it contains a ray"):
        je.inscribed(a[a[:, 0] < 0], upper=b[a[:, 0] < 0])


@pytest.mark.parametrize("function", [je.inscribed, je.round_polytope])
def test_a_ray_that_only_rounding_ends_is_a_ray(function):
    a = np.array([[1, 1, -1, -2, -2], [-2, -1, 1, 1, -2]])
    for seed in range(300):
        units = 10 ** np.random.default_rng(seed).uniform(-3, 3, 5)
        least = np.array([-1000, -INF, 0, 0, 0]) * units
        with pytest.raises(je.InputError, match="unbounded"):
            function(a / units, lower=[-6, 2], upper=[-6, 2], bounds=(least, None))


def test_bounds_may_conflict_as_a_solvers_do():
    def overdrawn(excess, **options):
        return je.round_polytope([[1, 1, 0]], lower=2 + excess, bounds=(0, 1), **options)

    assert overdrawn(1e-10).rank == 1
    with pytest.warns(je.InputWarning, match=r"misses row 0 by 7\.1e-09"):
        assert overdrawn(1e-8).rank == 1
    with pytest.raises(je.InputError, match=r"empty.*by only 7\.1e-07.*raise flat_tolerance"):
        overdrawn(1e-6)
    assert overdrawn(1e-6, flat_tolerance=1e-5).rank == 1


def test_a_large_bound_may_conflict_in_its_twelfth_digit():
    with pytest.warns(je.InputWarning, match="misses"):
        assert je.round_polytope([[1, 0]], lower=1e6 + 2e-6, bounds=(0, 1e6)).rank == 1
    with pytest.raises(je.InputError, match="empty"):
        je.round_polytope([[1, 0]], lower=1e9 + 2e-3, bounds=(0, 1e9))


def test_ranges_that_cross_by_rounding_are_an_equality():
    r = je.round_polytope([[1, 1]], upper=9, bounds=([0, 2 + 1e-12], [1, 2]))
    assert (r.rank, r.fixed.tolist()) == (1, [1])
    with pytest.raises(je.InputError, match=r"empty.*coordinate 1"):
        je.round_polytope([[1, 1]], upper=9, bounds=([0, 2 + 1e-6], [1, 2]))


class Fluxes:
    def __init__(self, name):
        self.model = cobra.io.read_sbml_model(files("cobra.data") / f"{name}.xml.gz")
        self.s = scipy.sparse.csr_array(cobra.util.create_stoichiometric_matrix(self.model))
        self.bounds = np.array([reaction.bounds for reaction in self.model.reactions], float).T
        self.is_growth = np.array([r.objective_coefficient != 0 for r in self.model.reactions])
        self.best = self.model.slim_optimize()

    def rounded(self, lower, upper):
        r = je.round_polytope(self.s, 1e-3, lower=0, upper=0, bounds=(lower, upper))
        assert np.all(np.abs(self.s @ r.shift) < 1e-9 + 1e-14 * (abs(self.s) @ np.abs(r.shift)))
        assert np.all((lower - 1e-9 <= r.shift) & (r.shift <= upper + 1e-9))
        return r

    def growing(self, least):
        return self.rounded(np.where(self.is_growth, least, self.bounds[0]), self.bounds[1])


@pytest.fixture(scope="module")
def core():
    return Fluxes("textbook")


@pytest.fixture(scope="module")
def genome():
    return Fluxes("iJO1366")


@pytest.mark.parametrize(("share", "rank"), [(1 + 1e-10, 1), (1, 1), (0.9999, 24), (0.95, 24)])
def test_growth_at_a_share_of_its_maximum(core, share, rank):
    assert core.growing(share * core.best).rank == rank


@pytest.mark.parametrize("digits", range(7, 16))
def test_growth_as_it_was_printed(core, digits):
    least = np.floor(core.best * 10**digits) / 10**digits
    assert core.growing(least).shift[core.is_growth] == pytest.approx(
        least, abs=10**-digits + 1e-14
    )


@pytest.mark.parametrize(("share", "rank"), [(1, 1), (0.95, 24)])
def test_ranges_from_flux_variability_analysis(core, share, rank):
    ranges = cobra.flux_analysis.flux_variability_analysis(
        core.model, fraction_of_optimum=share, processes=1
    )
    assert core.rounded(*ranges.to_numpy().T).rank == rank


def test_a_genome_scale_model_keeps_its_rank_under_wide_bounds_and_near_its_optimum(genome):
    wide = np.where(np.abs(genome.bounds) == 1000, 1e5 * genome.bounds, genome.bounds)
    assert genome.rounded(*wide).rank == 582
    assert genome.growing(0.9999 * genome.best).rank == 582


def test_a_genome_scale_model_at_its_optimum_has_one_face(genome):
    faces = [genome.growing(genome.best + error) for error in (-1e-13, 0, 1e-13)]
    assert 0 < faces[0].rank < 100
    assert len({tuple(face.fixed) for face in faces}) == 1


def test_a_callback_that_raises_in_the_presolve_ends_the_call(genome):
    seen = []

    def give_up(now):
        seen.append(now.phase)
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        je.round_polytope(genome.model, callback=give_up)
    assert seen == ["presolve"] * 3


def test_a_time_limit_inside_the_linear_programs_is_an_error():
    a = families.gaussian(1000, 2400)
    b = a.sum(axis=1)
    with pytest.raises(je.InputError, match="time_limit was reached before any point"):
        je.inscribed(a, lower=b, upper=b, bounds=(0, 5), allow_flat=True, time_limit=0.01)


def test_flat_polytopes_need_no_other_package(run_python):
    run_python(
        "import sys; sys.modules['highspy'] = sys.modules['scipy'] = None\n"
        "import john_ellipsoid as je\n"
        "assert je.round_polytope([[1, 1]], upper=0, bounds=(0, None)).rank == 0"
    )
