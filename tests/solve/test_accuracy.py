"""Twelve digits on every kind of input, checked in extended precision."""

import numpy as np
import pytest
import scipy.interpolate
from sklearn import datasets

import families
import john_ellipsoid as je
from reference import A_STAR, assert_certified, independent_columns


def splines(n, d):
    knots = np.r_[[0] * 3, np.linspace(0, 1, d - 2), [1] * 3]
    return scipy.interpolate.BSpline.design_matrix(np.linspace(0, 1, n), knots, 3).toarray()


INSTANCES = {
    "gaussian-small": lambda: families.gaussian(1_000, 10),
    "gaussian-narrow": lambda: families.gaussian(200_000, 4),
    "gaussian-tall": lambda: families.gaussian(50_000, 20),
    "gaussian-wide": lambda: families.gaussian(3_000, 70),
    "cauchy": lambda: families.cauchy(2_000, 100),
    "clusters": lambda: families.clusters(20_000, 30),
    "ball": lambda: families.ball(30_000, 10),
    "ball-narrow": lambda: families.ball(200_000, 2),
    "sphere": lambda: families.sphere(5_000, 20),
    "sphere-barely-covered": lambda: families.sphere(420, 20),
    "polynomial": lambda: families.polynomial(10_001, 10),
    "polynomial-fine": lambda: families.polynomial(300_000, 6),
    "surface-11-levels": lambda: families.surface(11, 4),
    "surface-3-levels": lambda: families.surface(3, 7),
    "logistic": lambda: families.logistic(41, 3),
    "splines": lambda: splines(5_000, 40),
    "hypercube": lambda: families.grid(2, 12),
}


@pytest.mark.parametrize("name", INSTANCES)
def test_every_family_reaches_twelve_digits(name):
    a = INSTANCES[name]()
    assert_certified(a, je.solve(a, 1e-12), 1e-12)


@pytest.mark.parametrize("eps", [0.5, 1e-2, 1e-5, 1e-9])
@pytest.mark.parametrize("name", ["gaussian-small", "ball", "polynomial", "surface-3-levels"])
def test_looser_accuracies_are_met_too(name, eps):
    a = INSTANCES[name]()
    assert_certified(a, je.solve(a, eps), eps)


@pytest.mark.parametrize("load", [datasets.load_breast_cancer, datasets.load_wine])
def test_real_tables_reach_twelve_digits(load):
    a = load().data
    assert_certified(a, je.solve(a, 1e-12), 1e-12)


def test_digits_are_solved_in_their_span():
    a = datasets.load_digits().data
    with pytest.warns(je.RankWarning, match="rank 61 but 64 columns"):
        s = je.solve(a, 1e-12)
    assert s.rank == 61
    assert_certified(independent_columns(a), s, 1e-12)


def test_the_papers_instance_has_its_closed_form():
    s = je.solve(A_STAR, 1e-14)
    np.testing.assert_allclose(s.weights, [1 / 3, 0, 1 / 3, 1 / 3], atol=1e-14)
    assert s.weights[1] == 0
    np.testing.assert_allclose(s.information, np.diag([2, 2 / 3]), atol=1e-14)
    assert s.log_det == pytest.approx(np.log(4 / 3), abs=1e-14)


def test_information_and_log_det_belong_to_the_weights():
    a = families.clusters(5_000, 12) * np.geomspace(1e-5, 1e7, 12)
    s = je.solve(a)
    information = (a.T * s.weights) @ a
    sizes = np.sqrt(np.diag(information))
    np.testing.assert_allclose(
        s.information / np.outer(sizes, sizes), information / np.outer(sizes, sizes), atol=1e-14
    )
    assert s.log_det == pytest.approx(np.linalg.slogdet(information)[1], abs=1e-10)


@pytest.mark.parametrize("key", ["norm", "-norm", "column"])
def test_sorted_input_is_solved_in_few_passes(key):
    a = families.gaussian(200_000, 8)
    norms = np.linalg.norm(a, axis=1)
    a = a[np.argsort({"norm": norms, "-norm": -norms, "column": a[:, 0]}[key])]
    s = je.solve(a, 1e-12)
    assert_certified(a, s, 1e-12)
    assert s.passes < 3.5


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("size", [1e-3, 1.0, 1e3])
def test_one_row_in_a_million_spans_the_last_dimension(size, rotated):
    a = families.gaussian(1_000_000, 5)
    a[:, -1] = 0
    a[654_321, -1] = size
    if rotated:
        a = a @ np.linalg.qr(families.gaussian(5, 5, seed=1))[0]
    s = je.solve(a, 1e-12)
    assert s.rank == 5
    assert s.weights[654_321] == pytest.approx(1 / 5, abs=1e-9)
    assert_certified(a, s, 1e-12)


@pytest.mark.parametrize("scale", [1e5, 1e12, 1e100])
def test_a_few_rows_that_dwarf_a_column_are_found(scale):
    a = families.gaussian(50_000, 6)
    a[[17, 40_001], 2] *= scale
    assert_certified(a, je.solve(a, 1e-12), 1e-12)


def test_tall_input_is_read_about_once():
    assert je.solve(families.gaussian(500_000, 12), 1e-12).passes < 1.3


def test_a_generic_support_is_exactly_the_contact_set():
    a = families.gaussian(20_000, 15)
    s = je.solve(a, 1e-12)
    contacts = np.flatnonzero(je.leverage_scores(a, s) > 15 * (1 - 1e-8))
    np.testing.assert_array_equal(s.support, contacts)


def test_unit_vectors_rounded_to_float32_are_solved_by_primal_dual_steps():
    a = families.sphere(1_500, 12).astype(np.float32)
    s = je.solve(a, 1e-12)
    assert_certified(a, s, 1e-12)
    assert any(phase.name == "primal-dual" and phase.iterations for phase in s.phases)
