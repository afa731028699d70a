"""The kernels against NumPy, at every remainder of their tiles. Run once per instruction set."""

import os
import platform
from pathlib import Path

import numpy as np
import pytest

import families
import john_ellipsoid as je
from reference import assert_certified, conditioned, exact_scores, long_scores

LEVELS = ["portable", "avx2", "avx512"]
WIDTHS = [*range(1, 19), 23, 24, 25, 31, 32, 33, 49, 64, 107]


def layouts(a):
    padded = np.zeros((2 * len(a), 3 * a.shape[1]), a.dtype)
    padded[::2, ::3] = a
    wider = np.hstack([a, a])
    return [
        np.asfortranarray(a),
        padded[::2, ::3],
        wider[:, : a.shape[1]],
        a[::-1, ::-1].copy()[::-1, ::-1],
    ]


@pytest.mark.parametrize("d", WIDTHS)
def test_scores_match_extended_precision(d):
    rng = np.random.default_rng(d)
    for n in [*range(3 * d, 3 * d + 26), 1_000]:
        a, weights = rng.normal(size=(n, d)), rng.random(n)
        weights[2 * d :: 3] = 0
        weights /= weights.sum()
        np.testing.assert_allclose(
            je.leverage_scores(a, weights), long_scores(a, weights).astype(float), rtol=1e-12
        )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("d", WIDTHS)
def test_every_layout_gives_the_same_bits(d, dtype):
    a = families.gaussian(1_003, d).astype(dtype)
    expected = je.leverage_scores(a.astype(np.float64))
    for same in [a, *layouts(a)]:
        np.testing.assert_array_equal(je.leverage_scores(same), expected)


@pytest.mark.parametrize("d", [2, 3, 5, 9])
def test_compensated_scores_are_exact_at_condition_1e10(d):
    a = conditioned(np.random.default_rng(d), 35, d, 1e10)
    expected = exact_scores(a, np.ones(35)).astype(float)
    np.testing.assert_allclose(je.leverage_scores(a), expected, rtol=4e-15)


@pytest.mark.parametrize("d", WIDTHS[:-1])
def test_solves_converge_at_every_width(d):
    for a in (families.gaussian(900, d), families.ball(150 + d, d)):
        assert_certified(a, je.solve(a, 1e-12), 1e-12)


@pytest.mark.parametrize("criterion", ["D", "A", "Ds"])
def test_no_single_swap_improves_the_chosen_runs(criterion):
    a, kept = families.gaussian(45, 7), 3 if criterion == "Ds" else 7

    def loss(rows):
        covariance = np.linalg.inv(a[rows].T @ a[rows])[:kept, :kept]
        return np.trace(covariance) if criterion == "A" else np.linalg.det(covariance)

    x = je.exact_design(a, None, 12, criterion, range(3) if criterion == "Ds" else None)
    rows = np.repeat(range(45), x.counts)
    swaps = [np.r_[np.delete(rows, run), other] for run in range(12) for other in range(45)]
    assert min(map(loss, swaps)) == pytest.approx(loss(rows), rel=1e-8)


def best_level():
    cpu = Path("/proc/cpuinfo")
    if platform.machine() != "x86_64" or not cpu.exists():
        pytest.skip("reads the processor's flags as Linux on x86-64 lists them")
    flags = set(cpu.read_text().split())
    if not {"avx2", "fma"} <= flags:
        return 0
    return 2 if {"avx512f", "avx512dq", "avx512vl"} <= flags else 1


@pytest.mark.parametrize("ceiling", ["", *LEVELS])
def test_the_best_kernel_under_the_ceiling_is_chosen(ceiling, run_python):
    expected = LEVELS[min(best_level(), LEVELS.index(ceiling or "avx512"))]
    env = {**os.environ, "JOHN_ELLIPSOID_KERNEL": ceiling}
    assert run_python("import john_ellipsoid as je; print(je.kernel())", env) == expected


def test_an_unknown_kernel_is_an_error(run_python):
    script = """
        import john_ellipsoid as je
        try:
            je.solve([[1.0]])
        except ValueError as error:
            print(error)
    """
    message = run_python(script, {**os.environ, "JOHN_ELLIPSOID_KERNEL": "sse9"})
    assert "avx512, avx2 or portable, not 'sse9'" in message
