"""The paper's methods as a whole, and diagnose."""

from decimal import Decimal

import numpy as np
import pytest
import scipy.linalg

import families
import john_ellipsoid as je
from reference import A_STAR, assert_certified, conditioned, exact_eps, long_eps

FACIAL = {"newton": "newton", "newton-oracle": "newton", "accelerated": "accelerated"}
LINEAR = [*FACIAL, "wolfe-atwood", "multiplicative"]
ALL = [*LINEAR, "frank-wolfe", "averaged"]


def phase(solution, name):
    return next(phase for phase in solution.phases if phase.name == name)


@pytest.mark.parametrize(
    ("digits", "count"), list(enumerate([4, 25, 248, 2476, 24752, 247512], start=1))
)
def test_averaging_needs_the_papers_number_of_iterates(digits, count):
    s = je.solve(A_STAR, 10.0**-digits, method="averaged")
    assert s.iterations == phase(s, "averaged").iterations == count
    assert phase(s, "certify").queries == count - 1
    assert s.queries == 2 * count - 1


def test_the_last_of_those_counts_is_one_below_the_papers_in_28_digit_arithmetic():
    def scores(p):
        rows = [(2, 0), (0, 1), (1, 1), (1, -1)]
        xx, xy, yy = p @ np.array([(x * x, x * y, y * y) for x, y in rows], dtype=object)
        return np.array([yy * x * x - 2 * xy * x * y + xx * y * y for x, y in rows]) / (
            xx * yy - xy**2
        )

    p, total = np.full(4, Decimal(1) / 4), 0
    for _ in range(300):  # By then the iterates have converged to all 28 digits.
        total, p = total + p, p * scores(p) / 2
    gaps = [scores((total + (t - 300) * p) / t).max() / 2 - 1 for t in (247511, 247512)]
    assert gaps[0] > Decimal("1e-6") > gaps[1]


def test_the_gap_of_the_average_falls_as_the_papers_constant_over_t():
    trace = je.solve(A_STAR, 1e-6, method="averaged", trace=True).trace
    assert len(trace) * 2 * trace[-1] == pytest.approx(0.49502, abs=1e-5)


@pytest.mark.parametrize("method", LINEAR)
def test_the_papers_optimum_is_found(method):
    s = je.solve(A_STAR, 1e-13, method=method)
    np.testing.assert_allclose(s.weights, [1 / 3, 0, 1 / 3, 1 / 3], atol=1e-12)
    np.testing.assert_allclose(s.information, np.diag([2, 2 / 3]), atol=1e-12)


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("seed", range(3))
def test_all_methods_agree_on_m(seed, method):
    a, eps = families.gaussian(80, 4, seed), 1e-12 if method in LINEAR else 1e-4
    s, best = je.solve(a, eps, method=method, trace=True), je.solve(a, 1e-13)
    assert_certified(a, s, eps)
    np.testing.assert_allclose(s.information, best.information, atol=100 * eps)
    assert s.log_det == pytest.approx(best.log_det, abs=4 * eps + 1e-13)
    assert len(s.trace) == s.iterations == sum(phase.iterations for phase in s.phases)
    assert s.queries == sum(phase.queries for phase in s.phases)
    assert s.trace[-1] == s.eps


DEGENERATE = {
    "factorial": families.surface(3, 4),
    "five-levels": families.surface(5, 3),
    "hypercube": np.insert(families.grid(2, 6), 0, 1, axis=1),
    "repeated": np.repeat(families.gaussian(50, 5), 4, axis=0),
    "opposite": np.vstack([families.gaussian(50, 5), -families.gaussian(50, 5)]),
    "sphere": families.sphere(300, 4),
    "near-twins": families.polynomial(501, 6),
    "ball": families.ball(2_000, 5),
    "one-column": families.gaussian(20, 1),
    "square": families.gaussian(6, 6),
}


@pytest.mark.parametrize("method", FACIAL)
@pytest.mark.parametrize("name", DEGENERATE)
def test_algorithm_1_needs_neither_advice_nor_nondegeneracy(name, method):
    s = je.solve(DEGENERATE[name], 1e-12, method=method)
    assert_certified(DEGENERATE[name], s, 1e-12)
    assert [phase.name for phase in s.phases] == ["start", "identify", FACIAL[method]]


@pytest.mark.parametrize("name", ["factorial", "repeated"])
def test_newton_itself_finishes_on_a_face_with_flat_directions(name):
    a = DEGENERATE[name]
    best = je.solve(a, 1e-13)
    contacts = je.diagnose(a, best).contacts
    start = best.weights.copy()
    start[contacts] += 0.1 * np.random.default_rng(0).dirichlet(np.full(len(contacts), 50))
    design = je.phases.Iterate(je.phases.Oracle(a), start)
    assert np.linalg.matrix_rank(je.phases.direct_hessian(design)) < len(contacts)
    reports = [je.phases.facial_newton(design, 1e-12) for _ in range(3)]
    assert sum(report.iterations for report in reports) <= 8
    assert long_eps(a, design.weights) <= 1e-12


def test_newton_needs_at_most_eight_iterations_whatever_kappa_is():
    kappas = []
    for seed in range(150):
        a = families.gaussian(60, 5, seed)
        known = je.diagnose(a, je.solve(a))
        kappas.append(known.kappa)
        s = je.solve(a, 1e-12, method="newton-oracle", advice=known.advice())
        newton = phase(s, "newton")
        assert s.converged
        assert newton.iterations <= 8
        assert newton.queries == newton.iterations * (len(known.contacts) + 1)
        assert phase(s, "identify").queries == phase(s, "identify").iterations

        guessed = []
        je.solve(a, 1e-12, method="newton", callback=guessed.append)
        since_handoff = "".join(now.phase[0] for now in guessed).rpartition("i")[2]
        assert len(since_handoff) <= 8
    assert max(kappas) > 30 * min(kappas)


def test_advised_acceleration_hands_off_once_and_stops_at_the_end_of_a_cycle():
    advice = je.diagnose(A_STAR, [1, 0, 1, 1]).advice("accelerated")
    assert advice.smoothness == pytest.approx(24)
    assert advice.tolerance == pytest.approx(1 / 126**2 / 8)
    a, seen = families.gaussian(60, 5), []
    advice = je.diagnose(a, je.solve(a)).advice("accelerated")
    s = je.solve(a, 1e-13, method="accelerated", advice=advice, callback=seen.append)
    assert s.converged
    assert "ai" not in "".join(now.phase[0] for now in seen)
    assert phase(s, "accelerated").iterations % advice.cycle == 0


@pytest.mark.parametrize("method", FACIAL)
@pytest.mark.parametrize("advice", [je.Advice(1e3, 1e3, 1e-3, 50), je.Advice(0.5, 4, 1e9, 3)])
def test_wrong_advice_only_delays(advice, method):
    a = families.gaussian(200, 6)
    assert_certified(a, je.solve(a, 1e-12, method=method, advice=advice), 1e-12)


@pytest.mark.parametrize("method", ALL)
def test_every_method_obeys_limits_and_reports_a_true_eps(method):
    a = conditioned(np.random.default_rng(0), 40, 4, 1e9)
    for max_iter in (1, 9):
        with pytest.warns(je.ConvergenceWarning, match="max_iter"):
            s = je.solve(a, 1e-12, method=method, max_iter=max_iter)
        assert s.iterations == max_iter
        assert 0 <= s.eps - exact_eps(a, s.weights) < 1e-13
    with pytest.warns(je.ConvergenceWarning, match="callback"):
        assert je.solve(a, method=method, callback=lambda now: True).iterations == 1


@pytest.mark.parametrize("method", LINEAR)
def test_an_unreachable_accuracy_ends_at_the_precision_limit(method):
    with pytest.warns(je.ConvergenceWarning, match="rounding"):
        assert je.solve(families.gaussian(40, 4), 1e-20, method=method).eps < 1e-13


def test_averaging_stops_at_a_million_iterates_by_default():
    with pytest.warns(je.ConvergenceWarning, match="max_iter"):
        assert je.solve(A_STAR, method="averaged").iterations == 1_000_000


@pytest.mark.parametrize("method", LINEAR)
def test_every_method_works_in_the_span_and_takes_a_start(method):
    a = families.gaussian(50, 3)[:, [0, 1, 2, 0]]
    with pytest.warns(je.RankWarning):
        s = je.solve(a, 1e-10, method=method)
    with pytest.warns(je.RankWarning):
        again = je.solve(a, 1e-9, method=method, start=s.weights + 1e-30)
    assert (s.rank, s.converged, again.converged) == (3, True, True)
    assert again.iterations <= 50
    with pytest.raises(je.InputError, match="row 1 has a negative weight"):
        je.solve(A_STAR, method=method, start=[1, -1, 1, 1])


def test_advice_is_refused_where_it_means_nothing():
    with pytest.raises(je.InputError, match="advice must be"):
        je.solve(A_STAR, advice=je.Advice(0.1))


def test_the_papers_instance_has_its_constants():
    known = je.diagnose(A_STAR, [1, 0, 1, 1])
    np.testing.assert_array_equal(known.contacts, [0, 2, 3])
    measured = [known.mu, known.L, known.kappa, known.slack, known.min_weight, known.c0]
    np.testing.assert_allclose(measured, [3, 6, 2, 0.5, 1 / 3, 1 / 8 - np.log(9 / 8)], rtol=1e-14)
    assert not known.degenerate


@pytest.mark.parametrize(("n", "d"), [(60, 5), (500, 12), (2_000, 30)])
def test_the_constants_agree_with_a_dense_eigensolver_and_ignore_column_scales(n, d):
    a = families.gaussian(n, d)
    s = je.solve(a, 1e-13)
    rows = a[s.support]
    hessian = (rows @ np.linalg.solve(s.information, rows.T)) ** 2
    tangent = scipy.linalg.null_space(np.ones((1, len(rows))))
    mu, largest = np.linalg.eigvalsh(tangent.T @ hessian @ tangent)[0], np.linalg.norm(hessian, 2)
    for scaled in (a, a * np.geomspace(1, 1e6, d)):
        known = je.diagnose(scaled, je.solve(scaled, 1e-2))
        np.testing.assert_array_equal(known.contacts, s.support)
        np.testing.assert_allclose([known.mu, known.L], [mu, largest], rtol=1e-7)
        assert known.min_weight == pytest.approx(s.support_weights.min(), rel=1e-6)


@pytest.mark.parametrize("name", ["factorial", "hypercube", "repeated", "opposite", "sphere"])
def test_dependent_contacts_are_degenerate(name):
    known = je.diagnose(DEGENERATE[name], je.solve(DEGENERATE[name]))
    assert (known.degenerate, known.mu, known.kappa, known.c0) == (True, 0, np.inf, 0)
    with pytest.raises(je.InputError, match="degenerate"):
        known.advice()


def test_a_contact_without_weight_is_degenerate():
    known = je.diagnose([[1, 0], [0, 1], [0.6, 0.8]], [1, 1, 0])
    assert (known.degenerate, known.min_weight, known.slack) == (True, 0, np.inf)
    assert known.mu > 0
