"""Memory maps, sparse matrices and Dask arrays give the in-memory answer."""

import os
import signal
import tracemalloc
import warnings

import dask.array as da
import numpy as np
import pytest
import scipy.sparse
from distributed import Client, LocalCluster

import families
import john_ellipsoid as je
from reference import assert_certified, conditioned, exact_eps, independent_columns, long_eps

TALL = families.gaussian(120_000, 6)


def mapped(a, folder):
    path = folder / f"{len(os.listdir(folder))}.npy"  # Windows cannot overwrite a mapped file.
    np.save(path, a)
    return np.load(path, mmap_mode="r")


def uneven(a):
    return da.from_array(a, ((0, 1, len(a) // 3, 0, len(a) - len(a) // 3 - 1), 2))


def of_unknown_length(a):
    chunks = da.from_array(np.repeat(a, 2, axis=0), (len(a) // 3 + 1, -1))
    return chunks[da.arange(2 * len(a), chunks=chunks.chunks[0]) % 2 == 0]


KINDS = {
    "mapped": lambda a, folder: (mapped(a, folder), {}),
    "mapped-low": lambda a, folder: (mapped(a, folder), {"low_memory": True}),
    "mapped-big-endian": lambda a, folder: (mapped(a.astype(">f8"), folder), {}),
    "dask": lambda a, folder: (da.from_array(a, (len(a) // 19 + 1, -1)), {}),
    "dask-uneven": lambda a, folder: (uneven(a), {}),
    "dask-unknown": lambda a, folder: (of_unknown_length(a), {}),
    "csr": lambda a, folder: (scipy.sparse.csr_array(a), {}),
}


@pytest.fixture(params=KINDS)
def given(request, tmp_path):
    """Calls a function on a matrix in one of its large forms."""

    def call(function, a, *args, **options):
        large, more = KINDS[request.param](a, tmp_path)
        return function(large, *args, **options, **more)

    return call


def test_solve_enclosing_and_design_give_the_in_memory_answer(given):
    s = given(je.solve, TALL, 1e-12)
    assert_certified(TALL, s, 1e-12)
    np.testing.assert_allclose(s.weights, je.solve(TALL, 1e-12).weights, atol=1e-9)
    assert s.passes <= 3

    e = given(je.enclosing, TALL + 100)
    assert e.contains(TALL + 100).all()
    np.testing.assert_allclose(e.radii, je.enclosing(TALL).radii, rtol=1e-6)

    scale = np.random.default_rng(0).random(len(TALL))
    g, expected = (
        given(je.design, TALL, variance_weights=scale),
        je.design(TALL, variance_weights=scale),
    )
    np.testing.assert_allclose(g.to_frame(), expected.to_frame(), atol=1e-6)
    np.testing.assert_allclose(
        g.prediction_variance(TALL[:5]), expected.prediction_variance(TALL[:5]), 1e-6
    )


def lone_row():
    a = families.gaussian(100_000, 4)
    a[:, 2] = 0
    a[77_777, 2] = 1e-3
    return a


HARD = {
    "all-contacts": lambda: families.sphere(50_000, 4),
    "near-contacts": lambda: families.ball(100_000, 5),
    "grid": lambda: families.polynomial(200_000, 6),
    "lone-row": lone_row,
    "head-of-zeros": lambda: np.vstack([np.zeros((60_000, 3)), np.eye(3)]),
    "small": lambda: families.gaussian(9, 3),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_input_is_certified_over_all_rows(name, given):
    a = HARD[name]()
    assert_certified(a, given(je.solve, a, 1e-12), 1e-12)


def test_ill_conditioned_chunks_get_the_exact_certificate():
    a = families.ball(12_000, 2) @ conditioned(np.random.default_rng(0), 2, 2, 1e10)
    s = je.solve(a, 1e-12, low_memory=True)
    assert exact_eps(a, s.weights) <= s.eps <= 1e-12


def test_rank_and_flatness_are_decided_on_all_rows(given):
    a = TALL[:, :3] @ families.gaussian(3, 5, seed=1)
    with pytest.warns(je.RankWarning, match="rank 3"):
        assert_certified(independent_columns(a), given(je.solve, a, 1e-12), 1e-12)
    e = given(je.enclosing, a + 7)
    assert e.rank == 3
    assert e.contains(a + 7).all()
    with pytest.raises(je.InputError, match="aliased"):
        given(je.design, a)
    with pytest.raises(je.InputError, match="every entry"):
        given(je.solve, 0 * a)


@pytest.mark.parametrize("row", [0, 54_321])
def test_a_bad_entry_is_named_by_its_row_in_the_whole(row, given):
    a = TALL.copy()
    a[row, 4] = np.nan
    with pytest.raises(je.InputError, match=f"NaN at row {row}, column 4"):
        given(je.enclosing, a)


def test_limits_and_starts_work(given):
    seen = []
    with pytest.warns(je.ConvergenceWarning, match="max_iter"):
        rough = given(je.solve, TALL, max_iter=2, callback=seen.append)
    assert rough.eps == pytest.approx(long_eps(TALL, rough.weights), abs=1e-9)
    assert min(now.eps for now in seen) >= rough.eps
    assert given(je.solve, TALL, start=je.solve(TALL, 1e-12)).iterations == 0
    with pytest.warns(je.ConvergenceWarning, match="rounding"):
        assert given(je.solve, TALL, 1e-20).eps < 1e-13


def test_the_chunking_does_not_change_the_bits():
    a = families.ball(100_000, 5)
    expected = je.solve(a, low_memory=True).weights
    for chunks in (uneven(a), da.from_array(a, (3_001, -1))):
        np.testing.assert_array_equal(je.solve(chunks).weights, expected)


def test_a_map_of_integers_is_converted_block_by_block(tmp_path):
    a = np.random.default_rng(0).integers(-99, 99, (4_000_000, 8), dtype=np.int8)
    large = mapped(a, tmp_path)
    tracemalloc.start()
    try:
        s = je.solve(large)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < a.size * 8 / 4
    assert s.log_det == pytest.approx(je.solve(a).log_det, abs=1e-7)
    assert "weights" not in vars(s)


def test_a_design_from_blocks_goes_on_to_whole_runs(tmp_path):
    a = np.random.default_rng(0).integers(-9, 9, (5_000, 3))
    g = je.design(mapped(a, tmp_path), variance_weights=2)
    assert g.exact(6).log_det == pytest.approx(je.design(a, variance_weights=2).exact(6).log_det)


def test_what_chunks_cannot_do_is_explained(tmp_path):
    chunks = da.from_array(TALL)
    with pytest.raises(je.InputError, match="use 'auto'"):
        je.solve(chunks, method="newton")
    with pytest.raises(je.InputError, match="two axes"):
        je.solve(chunks[:, 0])
    with pytest.raises(je.InputError, match="no rows"):
        je.solve(chunks[:0])
    je.design(chunks).save(tmp_path / "design.json")
    with pytest.raises(je.InputError, match="holds only its support"):
        je.load(tmp_path / "design.json").reduced()


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int16])
def test_sparse_forms_match_the_dense_matrix_and_are_untouched(form, dtype, tmp_path):
    rng = np.random.default_rng(0)
    dense = (rng.integers(-90, 90, (8_000, 25)) * (rng.random((8_000, 25)) < 0.1)).astype(dtype)
    a = scipy.sparse.csr_matrix(dense).asformat(form)
    s = je.solve(a, 1e-12)
    assert_certified(dense, s, 1e-12)
    assert je.certify(a, s) <= s.eps
    np.testing.assert_allclose(je.leverage_scores(a), je.leverage_scores(dense), rtol=1e-12)
    assert je.enclosing(a).contains(a).all()
    np.testing.assert_allclose(je.inscribed(a).radii, je.inscribed(dense).radii, rtol=1e-6)
    np.testing.assert_array_equal(a.toarray(), dense)
    je.design(a).save(tmp_path / "design.json")
    assert je.load(tmp_path / "design.json").efficiency(s) == pytest.approx(1)


def test_sparse_duplicates_are_summed_and_bad_indices_refused():
    a = scipy.sparse.csr_array(([1.0, 2.0, 4.0], [0, 0, 1], [0, 2, 3]), shape=(2, 2))
    assert je.solve(a).log_det == pytest.approx(np.log(9 / 2 * 16 / 2))
    assert a.nnz == 3
    a.indices[2] = 99
    with pytest.raises(je.InputError, match="not a valid sparse matrix"):
        je.solve(a)


def test_a_solve_certifies_after_a_worker_is_killed():
    a = families.ball(400_000, 6)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        warnings.catch_warnings(action="ignore"),
        LocalCluster(n_workers=2, **settings) as cluster,
        Client(cluster) as client,
    ):
        victims = [next(iter(client.run(os.getpid).values()))]

        def kill_once(now):
            if victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        s = je.solve(da.from_array(a, (20_000, -1)), 1e-12, callback=kill_once)
    assert not victims
    assert s.passes >= 3  # The sample, the scan before the kill, and at least one after it.
    assert_certified(a, s, 1e-12)
