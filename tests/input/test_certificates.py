"""Every job certifies the caller's own numbers, in whatever form they come."""

import tracemalloc
from fractions import Fraction

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import families
import john_ellipsoid as je
from reference import assert_fits, conditioned, exact_eps, long_scores, rational

FORMS = {
    "dense": lambda a: (a, {}),
    "newton": lambda a: (a, {"method": "newton"}),
    "sparse": lambda a: (scipy.sparse.csr_array(a), {}),
    "sparse-newton": lambda a: (scipy.sparse.csr_array(a), {"method": "newton"}),
    "blocks": lambda a: (a, {"low_memory": True}),
    "dask": lambda a: (da.from_array(a, (len(a) // 3 + 1, -1)), {}),
    "sparse-dask": lambda a: (
        da.from_array(a, (len(a) // 3 + 1, -1)).map_blocks(scipy.sparse.csr_array),
        {},
    ),
}


@pytest.fixture(params=[40, 5_000], ids=["held-whole", "scanned"])
def n(request):
    return request.param


@pytest.fixture(params=[(np.float64, 1e10), (np.float32, 1e4)], ids=["float64", "float32"])
def a(request, n):
    dtype, condition = request.param
    return conditioned(np.random.default_rng(n), n, 3, condition).astype(dtype)


def assert_true(solution, rows, variance_weights=1.0):
    """In rational arithmetic, on the rows that long double does not put far below the top."""
    w = np.broadcast_to(variance_weights, len(rows))
    rough = long_scores(rows * np.sqrt(w.astype(np.longdouble))[:, None], solution.weights)
    near = (rough > 0.99 * rows.shape[1]) | (solution.weights > 0)
    assert exact_eps(rows[near], solution.weights[near], w[near]) <= solution.eps <= 1e-12


@pytest.mark.parametrize("form", FORMS)
def test_solve(a, form):
    given, options = FORMS[form](a)
    assert_true(je.solve(given, 1e-12, **options), a)


@pytest.mark.parametrize("form", FORMS)
def test_design_with_variance_weights(a, form):
    (given, options), w = FORMS[form](a), np.random.default_rng(1).uniform(0.1, 2, len(a))
    assert_true(je.design(given, eps=1e-12, variance_weights=w, **options).solution, a, w)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("ignore:.*costs accuracy")
def test_enclosing(a, form):
    points = a + a.dtype.type(0.3)
    given, options = FORMS[form](points)
    e = je.enclosing(given, 1e-12, **options)
    assert_true(e.solution, np.insert(points, 0, 1, axis=1))
    assert e.contains(points).all()


@pytest.mark.parametrize("form", [f for f in FORMS if f != "blocks"])
@pytest.mark.filterwarnings("ignore:.*costs accuracy")
def test_inscribed_with_bounds(a, form):
    (given, options), b = FORMS[form](a), np.random.default_rng(1).uniform(0.5, 3, len(a))
    e = je.inscribed(given, 1e-12, lower=-b, upper=b, **options)
    s = e.solution
    near = np.linalg.norm(a @ (e.axes * e.radii), axis=1) > 0.99 * b
    assert near[s.support].all()
    assert exact_eps(a[near], s.weights[near], 1 / rational(b[near]) ** 2) <= s.eps <= 1e-12
    assert_fits(e, a[near].astype(float), -b[near], b[near])


@pytest.mark.filterwarnings("ignore::john_ellipsoid.ConvergenceWarning")
@pytest.mark.parametrize("d", [1, 2])
def test_the_sharpest_eps_covers_the_rounding_of_roots_and_reciprocals(d):
    rng = np.random.default_rng(d)
    for _ in range(100):
        w = rng.uniform(0.5, 2, 6)
        sphere = families.sphere(6, d, rng.integers(2**30))
        a = sphere / np.sqrt(w)[:, None]
        s = je.design(a, eps=1e-20, variance_weights=w).solution
        assert exact_eps(a, s.weights, w) <= s.eps < 1e-14
        a = sphere * w[:, None]
        s = je.inscribed(a, 1e-20, lower=-w, upper=w).solution
        assert exact_eps(a, s.weights, Fraction(1) / rational(w) ** 2) <= s.eps < 1e-14


@pytest.mark.parametrize("form", ["blocks", "dask", "sparse-dask"])
@pytest.mark.parametrize("wrap", [pd.Series, list, da.from_array, lambda w: 2.5])
def test_chunks_take_variance_weights_of_any_kind(wrap, form):
    a, w = families.gaussian(5_000, 3), np.random.default_rng(0).random(5_000)
    given, options = FORMS[form](a)
    g = je.design(given, variance_weights=wrap(w), **options)
    expected = je.design(a, variance_weights=np.asarray(wrap(w)))
    assert g.solution.log_det == pytest.approx(expected.solution.log_det, abs=1e-8)


@pytest.mark.parametrize("form", ["dense", "blocks", "dask"])
@pytest.mark.parametrize("row", [0, 4_321])
def test_a_bad_variance_weight_is_named_by_its_row_in_the_whole(row, form):
    (given, options), w = FORMS[form](families.gaussian(5_000, 3)), np.ones(5_000)
    w[row] = -1
    with pytest.raises(je.InputError, match=f"unlike that of row {row}$"):
        je.design(given, variance_weights=w, **options)


@pytest.mark.parametrize(
    "rows",
    [
        np.array([[2**60 + 1, 0], [0, 1]]),
        pd.DataFrame({"t": [2**60 + 1, 0], "x": [0, 0.5]}),
        scipy.sparse.csr_array(np.array([[2**60 + 1, 0], [0, 1]])),
    ],
    ids=["array", "frame", "sparse"],
)
def test_integers_that_a_float_cannot_hold_get_a_warning(rows):
    with pytest.warns(je.InputWarning, match="must round"):
        je.solve(rows)
    assert je.solve(np.array([[2**60, 0], [0, 1]])).converged


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
@pytest.mark.parametrize("value", [True, np.int8(100), np.float32(0.1)])
def test_sparse_duplicates_add_up_as_in_the_dense_form(value, form):
    a = scipy.sparse.csr_array((np.full(4, value), [0, 0, 0, 1], [0, 3, 4]), shape=(2, 2))
    a = a.asformat(form)
    assert je.solve(a).log_det == pytest.approx(je.solve(a.toarray()).log_det, abs=1e-13)


def peak_before(error, call):
    tracemalloc.start()
    try:
        with pytest.raises(error, match="memory limit is 10 MB"):
            call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "job",
    [
        je.solve,
        je.enclosing,
        lambda a, **options: je.inscribed(a, lower=-2, upper=2, **options),
        lambda a, **options: je.design(a, variance_weights=2, **options),
    ],
    ids=["solve", "enclosing", "inscribed", "design"],
)
@pytest.mark.parametrize("kind", ["sparse", "integers"])
def test_the_memory_limit_comes_before_a_dense_copy(kind, job):
    a = scipy.sparse.random(100_000, 100, 0.002, "csr", random_state=0)
    a = a if kind == "sparse" else np.ones(a.shape, np.int8)
    options = {"method": "newton", "memory_limit": 10_000_000}
    assert peak_before(je.TooLargeError, lambda: job(a, **options)) < 10_000_000


def test_integers_beyond_the_memory_limit_are_read_in_blocks():
    a = np.random.default_rng(0).integers(-99, 99, (1_000_000, 4), dtype=np.int8)
    tracemalloc.start()
    try:
        s = je.solve(a, memory_limit=10_000_000)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
    assert s.log_det == pytest.approx(je.solve(a).log_det, abs=1e-8)
