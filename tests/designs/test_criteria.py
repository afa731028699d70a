"""Every criterion with every limit: known answers, equivalence theorems, and another solver."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st

import families
import john_ellipsoid as je
from criteria import CRITERIA, Exact, random_goal
from reference import conditioned

QUADRATIC = "x + I(x**2)"
LINE = {"x": np.linspace(-1, 1, 41)}
EXTRAS = [
    " ".join(words)
    for count in range(5)
    for words in itertools.combinations(["prior", "groups", "caps", "constraints"], count)
]
# Eight experiments of three responses each: the example in the manual of PICOS, by Sagnol and
# Stahlberg.
DIGITS = """
    10000 03000 00100 00200 01000 00010 00020 40000 00100 10000 00200 00004
    10200 03012 00120 01110 03010 00220 12000 03305 10020 10301 03200 10020
"""
RESPONSES = np.array([list(map(int, row)) for row in DIGITS.split()])
# Chebyshev's five points have the moments of [-1, 1], up to the fifth.
EVEN = np.sort(np.roots([1, 0, -5 / 6, 0, 7 / 72, 0]).real)


@pytest.mark.parametrize(
    ("goal", "weights", "value"),
    [
        ({"criterion": "A"}, [1 / 4, 1 / 2, 1 / 4], 8),
        ({"criterion": "I", "target": {"x": EVEN}}, [1 / 4, 1 / 2, 1 / 4], 32 / 15),
        ({"criterion": "Ds", "target": "I(x**2)"}, [1 / 4, 1 / 2, 1 / 4], -np.log(4)),
        ({"criterion": "Ds", "target": [2]}, [1 / 4, 1 / 2, 1 / 4], -np.log(4)),
        ({"criterion": "c", "target": {"x": 2}}, [1 / 7, 3 / 7, 3 / 7], 49),
        ({"criterion": "c", "target": [1, 2, 4]}, [1 / 7, 3 / 7, 3 / 7], 49),
        ({"prior": np.diag([1 / 4, 0, 0])}, [5 / 12, 1 / 6, 5 / 12], np.log(125 / 432)),
    ],
)
def test_the_quadratic_has_its_known_designs(goal, weights, value):
    g = je.design(LINE, QUADRATIC, 1e-12, **goal)
    assert (g.criterion, g.support.tolist()) == (goal.get("criterion", "D"), [0, 20, 40])
    np.testing.assert_allclose(g.solution.support_weights, weights, atol=1e-10)
    assert g.value == pytest.approx(value, rel=1e-12)
    assert g.solution.eps <= 1e-12


@pytest.mark.parametrize(
    ("criterion", "shares", "value"),
    [("A", [0.0940, 0.0978, 0.2332], 17.8921718), ("I", [0.0911, 0.0912, 0.2709], 3.5862158)],
)
def test_the_quadratic_on_the_square_has_its_known_designs(criterion, shares, value):
    points = je.factorial_grid(a=EVEN, b=EVEN) if criterion == "I" else None
    g = je.design(
        je.factorial_grid(a=11, b=11),
        "a * b + I(a**2) + I(b**2)",
        criterion=criterion,
        target=points,
    )
    table = g.to_frame()
    np.testing.assert_allclose(
        table.weight, np.take(shares, (table[["a", "b"]] == 0).sum(axis=1)), atol=5e-5
    )
    assert len(table) == 9
    assert g.value == pytest.approx(value, abs=5e-8)


def test_capped_weights_fill_the_ends_of_a_line():
    g = je.design({"x": np.linspace(-1, 1, 9)}, "x", max_weight=1 / 4)
    assert g.weights.tolist() == [0.25, 0.25, 0, 0, 0, 0, 0, 0.25, 0.25]
    assert np.exp(g.value) == pytest.approx(25 / 32)


HALVES = scipy.optimize.LinearConstraint(np.kron(np.eye(2), np.ones(4)), ub=0.5)


@pytest.mark.parametrize(
    ("goal", "weights", "value"),
    [
        ({}, [0.2267, 0.0338, 0.0165, 0.0544, 0.3176, 0.3509], 8.029911),
        ({"criterion": "A"}, [0.2491, 0.1425, 0.0851, 0.1213, 0.1325, 0.2696], 1.1577489),
        (
            {"criterion": "A", "constraints": HALVES},
            [0.2973, 0.2027, 0.0654, 0.1193, 0.0902, 0.2252],
            1.1756627,
        ),
        ({"criterion": "c", "target": [1, 2, 3, 4, 5]}, [0, 0, 0.1284, 0, 0.8716, 0], 5.3666157),
    ],
)
def test_experiments_with_three_responses_have_their_known_designs(goal, weights, value):
    g = je.design(RESPONSES, groups=np.arange(24) // 3, **goal)
    np.testing.assert_allclose(g.weights, [0, 0, *weights], atol=6e-5)
    assert len(g.support) == np.count_nonzero(weights)
    assert g.value == pytest.approx(value, abs=5e-7)


@pytest.mark.parametrize(
    ("goal", "support", "value"),
    [
        ({"criterion": "c", "target": {"x": 0.5}}, [30], 1),
        ({"criterion": "I", "target": {"x": [-1, 1]}}, [0, 40], 2),
        ({"criterion": "c", "target": [0, 1, 0]}, [0, 40], 1),
        ({"criterion": "Ds", "target": "x"}, [0, 40], 0),
    ],
)
def test_a_singular_optimum_is_found_exactly_and_certified(goal, support, value):
    g = je.design(LINE, QUADRATIC, 1e-12, **goal)
    assert g.support.tolist() == support
    assert g.value == pytest.approx(value, abs=1e-13)
    assert max(g.solution.eps, je.certify(LINE, g.weights, QUADRATIC, **goal)) <= 1e-12
    assert g.solution.log_det == -np.inf
    assert np.flatnonzero(np.isfinite(g.prediction_variance())).tolist() == support
    assert (g.sensitivity() <= g.sensitivity_bound * (1 + 1e-11)).all()


def test_anyones_singular_design_gets_its_true_efficiency():
    inner = np.isin(np.arange(41), [10, 30]) * 1
    assert je.certify(LINE, inner, QUADRATIC, criterion="c", target=[0, 1, 0]) == pytest.approx(3)
    assert je.certify(LINE, inner, QUADRATIC, criterion="c", target=[0, 0, 1]) == np.inf
    assert je.certify(LINE, inner, QUADRATIC, criterion="A") == np.inf


@pytest.mark.parametrize("extras", EXTRAS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_equivalence_theorem_holds_in_rational_arithmetic(criterion, extras):
    rng = np.random.default_rng(len(extras))
    a = rng.normal(size=(40, 3))
    goal = random_goal(rng, a, criterion, extras)
    g = je.design(a, eps=1e-11, **goal)
    exact = Exact(a, g.weights, **goal)
    assert exact.gap() <= g.solution.eps <= 1e-11
    assert g.value == pytest.approx(float(exact.value), rel=1e-12, abs=1e-13)
    np.testing.assert_allclose(g.solution.information, exact.m.astype(float), atol=1e-14)
    np.testing.assert_allclose(g.sensitivity(), exact.scores.astype(float), rtol=1e-8, atol=1e-9)
    assert abs(g.weights.sum() - 1) < 1e-15
    assert (g.weights <= goal.get("max_weight", 1)).all()
    if "constraints" in goal:
        rules, lower, upper = goal["constraints"]
        assert (np.abs(np.clip(rules @ g.weights, lower, upper) - rules @ g.weights) < 1e-12).all()

    even = np.ones(len(g.weights))
    other = Exact(a, even, **goal)
    assert je.certify(a, even, **goal) == pytest.approx(other.gap(), rel=1e-9)
    assert 1 / g.efficiency(even) - 1 == pytest.approx(other.shortfall(exact), rel=1e-9)


def conic_value(a, criterion, target=None, prior=0, groups=None, max_weight=1, constraints=None):
    n, d = a.shape
    owners = np.arange(n) if groups is None else groups
    p = cp.Variable(owners.max() + 1, nonneg=True)
    m = prior + a.T @ cp.diag(p[owners]) @ a
    rules = [cp.sum(p) == 1, p <= max_weight]
    if constraints:
        matrix, lower, upper = constraints
        rules += [matrix @ p <= upper, (matrix @ p)[lower > -np.inf] >= lower[lower > -np.inf]]
    if criterion in ("D", "Ds"):
        chosen = np.eye(d)[:, target or slice(None)]
        block = cp.Variable((chosen.shape[1],) * 2, symmetric=True)
        rules.append(m - chosen @ block @ chosen.T >> 0)
        return cp.Problem(cp.Maximize(cp.log_det(block)), rules).solve(cp.CLARABEL)
    points = np.eye(d) if criterion == "A" else np.atleast_2d(a if target is None else target)
    root = np.linalg.qr(points, "r").T / np.sqrt(len(points) if criterion == "I" else 1)
    return cp.Problem(cp.Minimize(cp.matrix_frac(root, m)), rules).solve(cp.CLARABEL)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("extras", EXTRAS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_values_agree_with_cvxpy(criterion, extras):
    rng = np.random.default_rng([len(extras), CRITERIA.index(criterion)])
    a = rng.normal(size=(24, 4))
    goal = random_goal(rng, a, criterion, extras)
    if criterion == "c" and rng.random() < 0.5:
        goal["target"] = a[np.argmax((a**2).sum(axis=1))]  # The optimum is then often singular.
    assert je.design(a, **goal).value == pytest.approx(conic_value(a, **goal), rel=2e-6, abs=2e-6)


@pytest.mark.filterwarnings("ignore::john_ellipsoid.ConvergenceWarning")
@given(
    st.integers(0, 2**32),
    st.sampled_from(CRITERIA),
    st.sampled_from(EXTRAS),
    st.sampled_from([1, 1e3, 1e6, 1e8]),
    st.sampled_from([0, 2, 12, None]),
)
def test_eps_is_never_understated(seed, criterion, extras, condition, max_iter):
    rng = np.random.default_rng(seed)
    a = conditioned(rng, 20, 3, condition)
    goal = random_goal(rng, a, criterion, extras)
    if "prior" in goal:  # Definite as it is stored, so that the rational M is.
        goal["prior"] += np.eye(3) * 1e-15 * np.trace(goal["prior"])
    g = je.design(a, eps=1e-12, max_iter=max_iter, **goal)
    best = je.design(a, eps=1e-14, **goal)
    exact = Exact(a, g.weights, **goal)
    shortfall = exact.shortfall(Exact(a, best.weights, **goal))
    # The other design may pass its constraints by their tolerance.
    assert shortfall <= min(g.solution.eps, je.certify(a, g.weights, **goal)) + 1e-14
    if criterion == "D":
        assert exact.gap() <= g.solution.eps
    if max_iter is None:
        assert g.solution.eps < 1e-11


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("extras", ["", "prior", "caps", "groups", "constraints"])
def test_tall_input_is_certified_over_all_rows_in_few_passes(criterion, extras):
    rng = np.random.default_rng(1)
    a = families.clusters(60_000, 10)
    goal = random_goal(rng, a, criterion, extras)
    if extras == "caps":
        goal["max_weight"] = 1 / 300
    g = je.design(a, threads=1, **goal)
    assert g.solution.converged
    assert g.solution.passes < (9 if extras in ("groups", "constraints") or criterion == "c" else 5)
    sensitivity, bound = g.sensitivity(), g.sensitivity_bound
    assert (sensitivity[g.weights == 0] < bound[g.weights == 0] + 1e-4 * sensitivity.max()).all()
    assert je.certify(a, g, **goal) < 2e-9
    assert je.design(a, threads=2, **goal).weights.tobytes() == g.weights.tobytes()


@pytest.mark.parametrize(
    "a",
    [
        families.polynomial(2001, 16),
        families.gaussian(500, 5) * np.geomspace(1e-6, 1e6, 5),
        families.surface(5, 3),
        families.sphere(700, 6),
        families.cauchy(3000, 8),
    ],
    ids=["monomials", "units", "surface", "sphere", "cauchy"],
)
@pytest.mark.parametrize("criterion", CRITERIA[1:])
def test_structured_input_converges(a, criterion):
    targets = {"c": a[len(a) // 3], "Ds": [1, 2]}
    g = je.design(a, criterion=criterion, target=targets.get(criterion))
    assert g.solution.converged
    assert g.efficiency(g.weights) == pytest.approx(1, abs=1e-11)


def test_a_target_of_close_points_keeps_its_digits():
    a = families.polynomial(2551, 7)
    assert je.design(
        a, eps=1e-12, criterion="I", target=a[900:919], max_weight=0.005
    ).solution.converged


def test_a_budget_on_rows_of_unlike_sizes_is_certified():
    a = families.cauchy(2000, 40)
    costs = np.linalg.norm(a, axis=1)
    assert je.design(a, constraints=(costs, None, np.median(costs))).solution.converged


def test_a_prior_stands_in_for_what_the_candidates_lack():
    a = np.array([[1.0, 0, 0], [0, 1, 0], [0.5, 0.5, 0]])
    for criterion, value in (("D", np.log(3 / 4)), ("A", 4 + 1 / 3)):
        g = je.design(a, criterion=criterion, prior=np.diag([0, 0, 3]))
        assert g.value == pytest.approx(value)
    with pytest.raises(je.InputError, match="these candidates and the prior: column 2 is zero"):
        je.design(a, prior=np.diag([1, 0, 0]))


@pytest.mark.parametrize("scale", [1e-30, 1e-8, 1e8, 1e30])
def test_a_prior_of_any_size_is_used(scale):
    a = families.gaussian(3000, 4)
    prior = scale * np.diag([1.0, 2, 3, 0])
    g = je.design(a, prior=prior)
    assert Exact(a[g.support], g.solution.support_weights, prior=prior).value == pytest.approx(
        g.value
    )
    assert je.certify(a, g, prior=prior) <= 1e-9


def test_terms_of_no_interest_may_be_aliased():
    table = je.factorial_grid(x=[-1, 1], z=[-1, 0, 1])
    g = je.design(table, "x + I(x**2) + z", criterion="Ds", target=["x", "z"])
    assert g.value == pytest.approx(0, abs=1e-9)
    assert g.prediction_variance({"x": [1, 0], "z": [0, 0]}) == pytest.approx([2, np.inf])
    with pytest.raises(je.InputError, match=r"the target cannot be estimated.*aliased"):
        je.design(table, "x + I(x**2) + z", criterion="Ds", target="I(x**2)")


def test_the_mean_prediction_variance_is_the_value_of_i_whatever_the_variance_weights():
    weights = np.exp(LINE["x"])
    g = je.design(LINE, QUADRATIC, criterion="I", variance_weights=weights)
    assert g.prediction_variance().mean() == pytest.approx(g.value)
    assert g.sensitivity().max() == pytest.approx(g.value)
    assert je.certify(LINE, g, QUADRATIC, criterion="I", variance_weights=weights) < 1e-9


@pytest.mark.parametrize("extras", ["", "prior groups", "caps", "caps constraints"])
def test_reduction_keeps_the_information_and_the_limits(extras):
    a = families.sphere(200, 3)
    goal = random_goal(np.random.default_rng(0), a, "A", extras)
    if "prior" in goal:
        goal["prior"] = np.eye(3)
    g = je.design(a, **goal)
    fewer = g.reduced()
    is_free = (fewer.weights > 0) & (fewer.weights < goal.get("max_weight", 1))
    assert is_free.sum() <= 6 + ("caps" in extras) + 3 * ("constraints" in extras)
    assert len(fewer.support) < len(g.support)
    assert (fewer.criterion, fewer.value) == ("A", pytest.approx(g.value))
    np.testing.assert_allclose(fewer.solution.information, g.solution.information, atol=1e-8)
    assert je.certify(a, fewer, **goal) < 2e-9


@pytest.mark.parametrize("extras", ["prior", "caps", "constraints"])
def test_a_start_at_the_optimum_saves_the_iterations(extras):
    a = families.gaussian(2000, 6)
    goal = random_goal(np.random.default_rng(2), a, "A", extras)
    cold = je.design(a, eps=1e-11, **goal)
    assert je.design(a, start=cold, **goal).solution.iterations < cold.solution.iterations / 2
    beyond_limits = np.eye(2000)[0]
    assert je.design(a, start=beyond_limits, **goal).value == pytest.approx(cold.value)
