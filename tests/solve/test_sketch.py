"""The sketched oracle."""

import numpy as np
import pytest
import scipy.sparse
import scipy.stats

import families
import john_ellipsoid as je
from reference import long_eps

A = families.gaussian(300, 40)


@pytest.mark.parametrize("k", [1, 5, 16, 39])
def test_a_sketched_score_is_the_true_one_times_a_chi_square(k):
    rng, exact = np.random.default_rng(0), je.leverage_scores(A)
    ratios = [je.leverage_scores(A, sketch=k, rng=rng)[7] / exact[7] for _ in range(400)]
    assert scipy.stats.kstest(k * np.array(ratios), "chi2", (k,)).pvalue > 1e-3


def test_a_sketch_is_seeded_and_exact_from_the_rank_on():
    once = je.leverage_scores(A, sketch=8, rng=3)
    np.testing.assert_array_equal(once, je.leverage_scores(np.asfortranarray(A), sketch=8, rng=3))
    np.testing.assert_allclose(once, je.leverage_scores(scipy.sparse.csr_array(A), sketch=8, rng=3))
    np.testing.assert_array_equal(je.leverage_scores(A, sketch=40), je.leverage_scores(A))


def test_sketched_averaging_reports_an_exact_eps():
    s = je.solve(A, 0.2, method="averaged", sketch=20, rng=0)
    assert s.converged
    assert 0 <= s.eps - long_eps(A, s.weights) < 1e-13


def test_sketched_averaging_stops_at_its_noise():
    with pytest.warns(je.ConvergenceWarning, match="sketch's noise"):
        s = je.solve(A, 1e-9, method="averaged", sketch=10, rng=0)
    assert s.eps == pytest.approx(long_eps(A, s.weights))
    assert s.eps < 0.2
    assert s.status == "stalled"


def test_misuse_is_explained():
    with pytest.raises(je.InputError, match="'averaged'"):
        je.solve(A, sketch=4)
    with pytest.raises(je.InputError, match="sketch must be"):
        je.leverage_scores(A, sketch=0)
    with pytest.raises(je.InputError, match="rng must be"):
        je.leverage_scores(A, sketch=2, rng="seed")
