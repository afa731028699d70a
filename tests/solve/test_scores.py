"""leverage_scores and certify."""

import numpy as np
import pytest

import families
import john_ellipsoid as je
from reference import A_STAR, long_eps


def test_scores_at_the_papers_optimum():
    scores = je.leverage_scores(A_STAR, [1 / 3, 0, 1 / 3, 1 / 3])
    np.testing.assert_allclose(scores, [2, 1.5, 2, 2], rtol=1e-15)


@pytest.mark.parametrize("family", [families.gaussian, families.cauchy, families.clusters])
def test_unit_weights_give_the_hat_diagonal_and_the_default_is_uniform(family):
    a = family(40_000, 9)
    hat = (np.linalg.qr(a)[0] ** 2).sum(axis=1)
    np.testing.assert_allclose(je.leverage_scores(a, np.ones(len(a))), hat, rtol=1e-8)
    np.testing.assert_allclose(je.leverage_scores(a), len(a) * hat, rtol=1e-8)


def test_rank_deficient_input_is_scored_in_its_span():
    a = families.gaussian(5_000, 4)
    wider = a @ families.gaussian(4, 7, seed=1)
    np.testing.assert_allclose(je.leverage_scores(wider), je.leverage_scores(a), rtol=1e-10)


def test_certify_takes_counts_and_any_scale_of_them():
    a = families.gaussian(30_000, 6)
    counts = np.random.default_rng(1).poisson(0.01, len(a))
    for scale in (1, 1e-300, 1e307):
        assert je.certify(a, counts * scale) == pytest.approx(long_eps(a, counts), rel=1e-13)


@pytest.mark.parametrize("support", [1, 2, 40])
def test_a_singular_design_has_infinite_eps_and_no_scores(support):
    a = families.gaussian(100, 3)
    a[:40] = families.gaussian(40, 2, seed=1) @ families.gaussian(2, 3, seed=2)
    weights = np.arange(100) < support
    assert je.certify(a, weights) == np.inf
    with pytest.raises(je.InputError, match=r"singular.*all 3 dimensions"):
        je.leverage_scores(a, weights)


def test_a_tiny_weight_on_an_essential_row_gives_a_large_finite_eps():
    assert je.certify(np.eye(2), [1, 1e-30]) == pytest.approx(0.5e30)


@pytest.mark.parametrize("call", [je.certify, je.leverage_scores])
def test_bad_weights_are_named(call):
    with pytest.raises(je.InputError, match="row 3 has a negative weight"):
        call(A_STAR, [1, 1, 1, -1])
    with pytest.raises(je.InputError, match="one entry per row"):
        call(A_STAR, [1, 1, 1])
    with pytest.raises(je.InputError, match="3 weights for 4 rows"):
        call(A_STAR, je.solve(A_STAR[:3]))
