"""Input with structure is solved in a number of steps that does not fall off a cliff."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
import structured
from reference import assert_certified, long_eps


def factorisations(s):
    return sum(phase.iterations for phase in s.phases if phase.name in ("newton", "primal-dual"))


@pytest.mark.parametrize(
    ("make", "most_factorisations", "most_queries", "most_passes"),
    [
        (lambda: structured.on_chebyshev_grid(51, 2, 10), 80, 600, 8),
        (lambda: families.sphere(8_000, 14).astype(np.float32), 150, 600, 16),
        (lambda: families.sphere(20_000, 15).astype(np.float32), 100, 300, 11),
        (lambda: structured.noisy_sphere(8_000, 16, 1e-4), 100, 1_000, 16),
        (lambda: structured.weighings(20_000, 30), 0, 900, 10),
        (lambda: structured.comparisons(3_000, 119), 0, 200, 10),
    ],
    ids=["grid", "float32", "one-sided-leaders", "noise", "ties", "graph"],
)
def test_each_kind_takes_few_steps(make, most_factorisations, most_queries, most_passes):
    a = make()
    s = je.solve(a, threads=1)
    assert s.converged
    assert long_eps(a, s.weights) <= s.eps <= 1e-9
    assert factorisations(s) <= most_factorisations
    assert s.queries <= most_queries
    assert s.passes <= most_passes
    np.testing.assert_array_equal(je.solve(a, threads=3).weights, s.weights)


def test_generated_problems_converge():
    small = [a for _, a in structured.problems(60, seed=1) if a.shape[1] <= 24]
    assert len(small) > 12
    for a in small:
        s = je.solve(a)
        assert long_eps(a, s.weights) <= s.eps <= 1e-9


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1, 1e9, 1e30])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_violator_that_single_precision_cannot_see_is_found(order, scale):
    a = families.gaussian(20_000, 17)
    s = je.solve(a, 1e-13)
    spare = np.setdiff1d(np.arange(12_000, 13_000), s.support)[0]
    a[spare] = a[s.support[0]] * (1 + 1e-10)
    a = np.asarray(a * scale, order=order)
    assert je.certify(a, s.weights) == pytest.approx(2e-10, rel=1e-2)
    assert je.solve(a, 1e-12).weights[spare] > 0


@pytest.mark.parametrize("size", [1e19, 1e39, 1e100])
def test_a_row_beyond_the_range_of_floats_gets_its_weight(size):
    a = families.gaussian(20_000, 12)
    a[12_345, 3] = size
    assert je.solve(a).weights[12_345] == pytest.approx(1 / 12)


@pytest.mark.parametrize("row", [0, 12_345, 19_999])
@pytest.mark.parametrize("weight", [-1e-300, np.nan, np.inf])
@pytest.mark.parametrize("d", [3, 12])
def test_a_bad_variance_weight_is_found_in_any_row(d, weight, row):
    weights = np.ones(20_000)
    weights[row] = weight
    with pytest.raises(je.InputError, match=f"variance_weights.*row {row}$"):
        je.design(families.gaussian(20_000, d), variance_weights=weights)


@given(
    st.integers(0, 2**32 - 1),
    st.integers(2, 6),
    st.integers(0, 400),
    st.sampled_from(["gaussian", "sphere", "cauchy"]),
)
def test_small_problems_agree_with_the_general_method(seed, d, more, family):
    a = getattr(families, family)(d + more, d, seed)
    s = je.solve(a, 1e-11)
    assert_certified(a, s, 1e-11)
    assert s.log_det == pytest.approx(je.solve(a, 1e-11, start=np.ones(len(a))).log_det, abs=1e-9)
