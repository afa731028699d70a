"""Invariances of the optimum, and the truth of eps, on drawn instances."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from reference import conditioned, exact_eps, independent_columns, long_eps

seeds = st.integers(0, 2**32 - 1)


@st.composite
def matrices(draw):
    d = draw(st.integers(1, 12))
    n = d + draw(st.sampled_from([1, 3, 30, 300, 3_000]))
    family = draw(st.sampled_from([families.gaussian, families.ball, families.sphere]))
    return family(n, d, draw(seeds))


def assert_same_optimum(first, second):
    # With eps = 1e-12, log det is within d * eps of its maximum, and M within about sqrt(eps).
    assert first.log_det == pytest.approx(second.log_det, abs=1e-10)
    np.testing.assert_allclose(first.information, second.information, atol=1e-5)


@given(matrices(), seeds)
def test_the_order_and_signs_of_rows_do_not_matter(a, seed):
    rng = np.random.default_rng(seed)
    changed = rng.permutation(a) * rng.choice([-1.0, 1.0], size=(len(a), 1))
    assert_same_optimum(je.solve(a, 1e-12), je.solve(changed, 1e-12))


@given(matrices(), seeds)
def test_repeating_rows_changes_nothing(a, seed):
    repeated = np.repeat(a, np.random.default_rng(seed).integers(1, 5, len(a)), axis=0)
    assert_same_optimum(je.solve(a, 1e-12), je.solve(repeated, 1e-12))


@given(matrices(), seeds, st.floats(0, 4), st.floats(0, 50))
def test_a_change_of_basis_carries_the_optimum_along(a, seed, digits, decades):
    rng = np.random.default_rng(seed)
    d = a.shape[1]
    rotation = np.linalg.qr(rng.normal(size=(d, d)))[0]
    t = (
        np.geomspace(1, 10**-digits, d)[:, None]
        * rotation
        * 10 ** rng.uniform(-decades, decades, d)
    )
    moved = je.solve(a @ t, 1e-12)
    expected = je.solve(a, 1e-12).log_det + 2 * np.linalg.slogdet(t)[1]
    assert moved.log_det == pytest.approx(expected, abs=1e-7)
    assert long_eps(a, moved.weights) < 1e-7  # Rounding a @ t moves the problem a little.


@given(seeds, st.integers(1, 6), st.integers(0, 40), st.floats(0, 10), st.integers(1, 13))
def test_eps_is_never_understated_up_to_condition_1e10(seed, d, more, digits, wanted):
    a = conditioned(np.random.default_rng(seed), d + 2 + more, d, 10**digits)
    s = je.solve(a, 10.0**-wanted)
    assert exact_eps(a, s.weights) <= s.eps <= 10.0**-wanted


@given(seeds, st.integers(2, 6), st.floats(0, 10), st.integers(0, 12))
def test_eps_is_true_when_a_run_is_cut_short(seed, d, digits, max_iter):
    a = conditioned(np.random.default_rng(seed), 40, d, 10**digits)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", je.ConvergenceWarning)
        s = je.solve(a, 1e-12, max_iter=max_iter)
    truth = exact_eps(a, s.weights)
    assert truth <= s.eps <= truth + 1e-12 * (1 + truth)


@given(seeds, st.integers(1, 6), st.floats(0, 10))
def test_certify_is_a_tight_upper_bound(seed, d, digits):
    rng = np.random.default_rng(seed)
    a, weights = conditioned(rng, 30, d, 10**digits), rng.exponential(size=30)
    weights[rng.choice(30, 15)] = 0
    truth = exact_eps(a, weights)
    assert truth <= je.certify(a, weights) <= truth + 1e-14 * (1 + truth)


@pytest.mark.parametrize("condition", [1e6, 1e8, 1e10])
def test_lazy_rescoring_misses_no_row_of_ill_conditioned_input(condition):
    squeeze = conditioned(np.random.default_rng(1), 3, 3, condition)
    a = families.ball(4_000, 3) @ squeeze
    s = je.solve(a, 1e-12)
    assert exact_eps(a, s.weights) <= s.eps <= 1e-12


@given(seeds, st.integers(1, 8), st.sampled_from([1, 4, 20, 200, 2_000]), st.integers(1, 3))
def test_small_integer_matrices_converge_whatever_their_ties_and_rank(seed, d, n, reach):
    a = np.random.default_rng(seed).integers(-reach, reach + 1, (n, d)).astype(float)
    a[0, 0] = 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", je.RankWarning)
        s = je.solve(a, 1e-12)
    assert s.rank == np.linalg.matrix_rank(a)
    assert long_eps(independent_columns(a), s.weights) <= s.eps <= 1e-12
