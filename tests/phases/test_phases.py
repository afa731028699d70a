"""The paper's steps, against closed forms, finite differences and numerical minimisers."""

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from john_ellipsoid import phases
from reference import A_STAR, long_scores

P_STAR = np.array([1, 0, 1, 1]) / 3
seeds = st.integers(0, 2**32 - 1)


def log_det(a, weights):
    sign, value = np.linalg.slogdet((a.T * weights) @ a)
    return value if sign > 0 else -1e9


def random_design(seed, n=14, d=4):
    rng = np.random.default_rng(seed)
    a = rng.normal(size=(n, d)) * rng.lognormal(sigma=0.5, size=(n, 1))
    return a, phases.Iterate(phases.Oracle(a), rng.dirichlet(np.full(n, 3)))


def test_the_papers_instance_has_its_scores_and_hessian():
    design = phases.Iterate(phases.Oracle(A_STAR), P_STAR)
    np.testing.assert_allclose(design.scores, [2, 1.5, 2, 2], rtol=2e-15)
    for hessian in (phases.direct_hessian, phases.probe_hessian):
        np.testing.assert_allclose(hessian(design), 3 * np.eye(3) + 1, rtol=1e-14)


def test_the_multiplicative_maps_jacobian_has_the_papers_spectrum():
    oracle = phases.Oracle(A_STAR)
    design = phases.Iterate(oracle, P_STAR)
    hessian = phases.direct_hessian(design, range(4))
    jacobian = (np.diag(design.scores) - P_STAR[:, None] * hessian) / 2
    spectrum = np.sort(np.linalg.eigvals(jacobian).real)
    np.testing.assert_allclose(spectrum, [0, 0.5, 0.5, 0.75], atol=1e-14)

    for direction in np.eye(4) - P_STAR:  # The step itself has that derivative.
        moved = phases.Iterate(oracle, P_STAR + 1e-7 * direction)
        phases.multiplicative_step(moved)
        np.testing.assert_allclose((moved.weights - P_STAR) / 1e-7, jacobian @ direction, atol=1e-6)


def test_the_away_step_drops_a_row_that_scores_below_one():
    design = phases.Iterate(phases.Oracle([[1, 0], [0, 1], [0.1**0.5, 0]]))
    assert design.scores[2] == pytest.approx(3 / 11, rel=1e-15)
    assert phases.away_step(design, 2) == pytest.approx(0.5)
    assert design.weights[2] == 0
    np.testing.assert_allclose(design.scores, [2, 2, 0.2])


def test_the_toward_step_reaches_one_in_one_dimension():
    design = phases.Iterate(phases.Oracle([[1], [3], [2]]))
    assert phases.toward_step(design, 1) == 1
    np.testing.assert_array_equal(design.weights, [0, 1, 0])
    np.testing.assert_allclose(design.scores, [1 / 9, 1, 4 / 9])


@given(seeds)
def test_the_gradient_and_the_hessian_agree_with_finite_differences(seed):
    a, design = random_design(seed)
    p, oracle, steps = design.weights, design.oracle, 1e-6 * np.eye(len(a))
    slopes = [(log_det(a, p + h) - log_det(a, p - h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(design.scores, slopes, rtol=1e-6, atol=1e-7)
    bends = [(oracle.scores(p - h) - oracle.scores(p + h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(phases.direct_hessian(design), bends, rtol=1e-6, atol=1e-6)
    assert oracle.log_det(p) == pytest.approx(log_det(a, p), abs=1e-12)


@given(seeds, st.integers(1, 8))
def test_probes_recover_the_hessian_from_m_plus_one_queries(seed, d):
    _, design = random_design(seed, 3 * d + 2, d)
    direct = phases.direct_hessian(design)
    assert design.oracle.queries == 1
    assert np.abs(phases.probe_hessian(design) - direct).max() <= 1e-12 * direct.max()
    assert design.oracle.queries == len(direct) + 1


@given(seeds, st.integers(0, 13))
def test_each_line_search_agrees_with_a_numerical_minimiser(seed, row):
    a, design = random_design(seed)
    p, vertex = design.weights, np.eye(len(a))[row]
    numerical = scipy.optimize.minimize_scalar(
        lambda gamma: -log_det(a, (1 - gamma) * p + gamma * vertex),
        bounds=(-p[row] / (1 - p[row]), 1),
        options={"xatol": 1e-10},
    ).x
    gamma = phases.line_search(design.scores[row], p[row], 4)
    assert gamma == pytest.approx(numerical, abs=1e-6)

    right, wrong = (phases.toward_step, phases.away_step)[:: 1 if gamma > 0 else -1]
    assert wrong(design, row) == 0
    assert right(design, row) == abs(gamma)
    np.testing.assert_allclose(design.weights, (1 - gamma) * p + gamma * vertex, atol=1e-15)
    assert design.oracle.queries == 2


def test_rank_one_updates_keep_the_scores_true():
    a, design = random_design(0, 60, 6)
    for row in np.random.default_rng(0).integers(60, size=500):
        phases.toward_step(design, row) or phases.away_step(design, row)
    phases.drop_step(design, design.support[0])
    np.testing.assert_allclose(design.scores, long_scores(a, design.weights).astype(float), 1e-12)


def test_the_oracle_takes_signed_weights_while_m_is_positive_definite():
    oracle, weights = phases.Oracle(A_STAR), np.array([0.9, -0.2, 0.8, 0.7])
    inverse = np.linalg.inv((A_STAR.T * weights) @ A_STAR)
    np.testing.assert_allclose(oracle.scores(weights), np.diag(A_STAR @ inverse @ A_STAR.T))
    with pytest.raises(je.InputError, match="not positive definite"):
        oracle.scores([1, -3, 1, 1])
    assert oracle.queries == 1


@given(seeds, st.integers(1, 12))
def test_the_volumetric_start_is_within_d_log_d_of_the_optimum(seed, d):
    a = families.cauchy(300, d, seed)
    start = phases.kumar_yildirim(phases.Oracle(a))
    np.testing.assert_allclose(start.weights[start.support], np.full(d, 1 / d))
    assert 0 <= je.solve(a).log_det + 1e-6 - log_det(a, start.weights) <= d * np.log(d) + 1e-5


@given(seeds)
def test_the_bordered_solve_agrees_with_a_dense_one(seed):
    _, design = random_design(seed, n=8)
    hessian, scores = phases.direct_hessian(design), design.scores
    bordered = np.block([[hessian, np.ones((8, 1))], [np.ones(8), 0]])
    *direction, multiplier = np.linalg.solve(bordered, [*scores, 0])
    found = phases.bordered_solve(hessian, scores)
    np.testing.assert_allclose(found.direction, direction, rtol=1e-7, atol=1e-9)
    assert found.multiplier == pytest.approx(multiplier)
    assert found.decrement == pytest.approx(np.sqrt(scores @ direction))


def test_the_bordered_solve_works_modulo_flat_directions():
    a = A_STAR[[0, 0, 2, 3, 3]]
    design = phases.Iterate(phases.Oracle(a), [1, 1.1, 2, 1, 1])
    hessian = phases.direct_hessian(design)
    found = phases.bordered_solve(hessian, design.scores)
    np.testing.assert_allclose(hessian @ found.direction + found.multiplier, design.scores, 1e-7)
    assert found.direction[0] == pytest.approx(found.direction[1], rel=1e-5)


@given(st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=20))
def test_the_projection_meets_its_optimality_conditions(x):
    projected = phases.project_onto_simplex(x)
    assert projected.min() >= 0
    assert projected.sum() == pytest.approx(1, abs=1e-14)
    pull = x - projected
    assert pull[projected > 0].min() >= pull.max() - 1e-12


def nondegenerate(seed):
    a = families.gaussian(60, 5, seed)
    return a, je.diagnose(a, je.solve(a))


@pytest.mark.parametrize("seed", range(30))
def test_newton_from_the_edge_of_c0_is_damped_at_most_thrice_then_squares_its_decrement(seed):
    a, known = nondegenerate(seed)
    best = je.solve(a, 1e-14)
    away = np.zeros(60)
    away[known.contacts] = np.random.default_rng(seed).normal(size=len(known.contacts))
    away[known.contacts] -= away[known.contacts].mean()
    away *= known.min_weight / np.abs(away).max()
    reach = scipy.optimize.brentq(
        lambda t: best.log_det - log_det(a, best.weights + t * away) - known.c0 - 1e-14, 0, 1
    )
    design = phases.Iterate(phases.Oracle(a), best.weights + 0.9 * reach * away)
    report = phases.facial_newton(design, 1e-13)
    assert report.reason == "reached"
    assert (report.decrements > 0.25).sum() <= 3
    before, after = report.decrements[:-1], report.decrements[1:]
    assert np.all(after <= (before / (1 - before)) ** 2 + 1e-14)


def test_newton_damps_its_steps_far_from_the_optimum():
    design = phases.Iterate(phases.Oracle(np.eye(3)), [0.98, 0.01, 0.01])
    hessian, p = phases.direct_hessian(design), design.weights
    first = phases.bordered_solve(hessian, design.scores)
    one_step = phases.Iterate(phases.Oracle(np.eye(3), max_iter=1), p)
    assert phases.facial_newton(one_step, 1e-12).reason == "limit"
    np.testing.assert_allclose(one_step.weights, p + first.direction / (1 + first.decrement))
    assert phases.facial_newton(design, 1e-12).decrements[0] == pytest.approx(first.decrement)


@pytest.mark.parametrize("phase", [phases.facial_newton, phases.restarted_fista])
def test_a_face_without_a_contact_is_reported(phase):
    design = phases.Iterate(phases.Oracle(A_STAR), [0, 0, 1, 2])
    assert phase(design, 1e-12).reason == "violator"


def test_a_face_with_a_row_too_many_is_reported():
    design = phases.Iterate(phases.Oracle(A_STAR), [1, 0.05, 1, 1])
    assert phases.facial_newton(design, 1e-12).reason == "negative_weight"
    assert design.weights.min() == 0


def test_advised_fista_follows_the_papers_recursion():
    smoothness, cycle, face = 24.0, 4, A_STAR[[0, 2, 3]]
    x = np.array([0.4, 0.35, 0.25])
    design = phases.Iterate(phases.Oracle(face, max_iter=2 * cycle), x)
    for _ in range(2):
        y, t = x, 1
        for _ in range(cycle):
            scores = long_scores(face, y).astype(float)
            new, next_t = (
                y + (scores - scores.mean()) / smoothness,
                (1 + (1 + 4 * t * t) ** 0.5) / 2,
            )
            x, y, t = new, new + (t - 1) / next_t * (new - x), next_t
    assert phases.restarted_fista(design, 1e-12, smoothness, cycle).queries == 2 * cycle
    np.testing.assert_allclose(design.weights, x, rtol=1e-13)


def test_momentum_pays_on_an_ill_conditioned_face():
    a, known = max(map(nondegenerate, range(30)), key=lambda pair: pair[1].kappa)
    counts = []
    for phase in (phases.restarted_fista, phases.projected_gradient):
        design = phases.kumar_yildirim(phases.Oracle(a))
        phases.identify(design, known.c0, known.slack)
        report = phase(design, 1e-12)
        assert report.reason == "reached"
        assert report.smoothness <= 2 * known.L
        counts.append(report.iterations)
    assert counts[0] < counts[1] / 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda design: phases.toward_step(design, 4), "no row 4 among 4"),
        (lambda design: phases.direct_hessian(design, [0, -1]), "no row -1"),
        (lambda design: phases.probe_hessian(design, [0.5]), "row numbers"),
        (lambda design: phases.drop_step(design, 0), "singular"),
        (lambda design: phases.identify(design, np.nan, 1), "tolerance must be positive"),
        (lambda design: phases.restarted_fista(design, 1e-9, -1), "smoothness must be"),
        (lambda design: design.oracle.scores([1, 1]), "2 weights for 4 rows"),
        (lambda design: design.oracle.scores([1, 1, np.inf, 1]), "row 2 is not finite"),
        (lambda design: phases.Iterate(design.oracle, [1, 0, 0, 0]), "singular"),
        (lambda design: phases.bordered_solve(np.eye(2), [1, 2, 3]), "one column per score"),
        (lambda design: phases.bordered_solve(-np.eye(2), [1, 2]), "semidefinite"),
        (lambda design: phases.project_onto_simplex([np.nan]), "finite"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(je.InputError, match=message):
        call(phases.Iterate(phases.Oracle(A_STAR), [1, 1, 0, 0]))


def test_a_callback_cannot_disturb_the_running_phase():
    oracle = phases.Oracle(A_STAR, callback=lambda now: phases.drop_step(design, 1))
    design = phases.Iterate(oracle)
    with pytest.raises(RuntimeError, match="in use"):
        phases.wolfe_atwood(design, 1e-9)
    np.testing.assert_array_equal(design.weights, np.full(4, 0.25))
