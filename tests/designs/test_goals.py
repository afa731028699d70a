"""How criteria and limits are given, refused, and read from large input."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse

import families
import john_ellipsoid as je
from criteria import CRITERIA, random_goal

A = families.gaussian(12, 3)
FIRST = np.eye(12)[0]
TABLE = pd.DataFrame(
    {"x": [-1, 0, 1] * 2, "oven": list("aaabbb"), "day": list("utsuts")}, index=list("klmnop")
)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"criterion": "E"}, "criterion must be one of D, A, I, c, Ds"),
        ({"criterion": None}, "criterion must be one of"),
        ({"target": [1, 0, 0]}, "D takes no target"),
        ({"criterion": "c"}, "c needs a target"),
        ({"criterion": "c", "target": [1, 2]}, "2 numbers, but the model has 3 terms"),
        ({"criterion": "c", "target": [0, 0, 0]}, "target is zero"),
        ({"criterion": "c", "target": [0, np.nan, 0]}, "in the target.*NaN at row 0, column 1"),
        ({"criterion": "c", "target": A}, "one vector or point, not 12"),
        ({"criterion": "I", "target": A[:0]}, "target has no rows"),
        ({"criterion": "I", "target": A[:, :2]}, "2 columns, not 3"),
        ({"criterion": "Ds"}, "Ds needs a target"),
        ({"criterion": "Ds", "target": [3]}, "numbered from 0 to 2"),
        ({"criterion": "Ds", "target": [1, "x1"]}, "the term 1 twice"),
        ({"criterion": "Ds", "target": "heat"}, "not one of the terms: 'x0'"),
        ({"criterion": "Ds", "target": [0.5]}, "by name or by number"),
        ({"prior": np.eye(2)}, "3 terms, but is 2 x 2"),
        ({"prior": -np.eye(3)}, "positive semidefinite"),
        ({"prior": [[1, 1.5, 0], [1.5, 1, 0], [0, 0, 1]]}, "positive semidefinite"),
        ({"prior": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]}, "positive semidefinite"),
        ({"prior": np.tri(3)}, "symmetric, unlike its entry at row 1, column 0"),
        ({"prior": np.diag([1, np.inf, 1])}, "finite, unlike its entry at row 1, column 1"),
        ({"max_weight": 0.05}, "infeasible.*12 candidates have 0.6"),
        ({"max_weight": -1}, "not be negative"),
        ({"max_weight": np.nan}, "NaN"),
        ({"max_weight": [0.5, 0.5]}, "one per weight: 12"),
        ({"max_weight": FIRST}, "no design within the limits.*the model"),
        ({"constraints": (FIRST, 1, 1)}, "no design within the limits.*the model"),
        ({"constraints": (FIRST, 2, None)}, "constraint 0 is infeasible.*between 0 and 1"),
        ({"constraints": (FIRST, 0.5, 0.4)}, "lower bound is above its upper"),
        ({"constraints": (FIRST, np.nan, 1)}, "NaN"),
        ({"constraints": (FIRST * np.nan, 0, 1)}, "finite"),
        ({"constraints": (np.eye(12)[:2], 0.6, None)}, "constraints are infeasible"),
        ({"constraints": (FIRST, 0.5, None), "max_weight": 0.4}, "constraints are infeasible"),
        ({"constraints": (FIRST[:5], 0, 1)}, "one column per candidate: 12, not 5"),
        ({"constraints": (FIRST, [0, 0], 1)}, "lower bounds must be one number, or 1"),
        ({"constraints": "p <= 1"}, "LinearConstraint, or"),
        ({"groups": [1, 2]}, "one label for each of the 12 rows"),
        ({"groups": [None] * 12}, "missing value at row 0"),
        ({"groups": "day"}, "no column 'day' for groups"),
        ({"criterion": "A", "method": "wolfe-atwood"}, "for the criterion D alone"),
        (
            {"groups": range(12), "low_memory": True},
            "cannot be combined with constraints or groups",
        ),
    ],
)
def test_a_bad_goal_is_refused_by_its_cause(goal, message):
    with pytest.raises(je.InputError, match=message):
        je.design(A, **goal)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_bad_candidate_is_named_under_every_criterion(criterion):
    a = families.gaussian(20_000, 3)
    goal = random_goal(np.random.default_rng(0), a, criterion, "caps")
    a[12_345, 1] = np.nan
    with pytest.raises(je.InputError, match="NaN at row 12345, column 1"):
        je.design(a, **goal)


def test_infeasibility_is_proved_among_many_candidates_and_a_narrow_way_is_found():
    a, rare = families.gaussian(50_000, 3), np.zeros(50_000)
    rare[[7, 31_111]] = 1
    g = je.design(a, constraints=(rare, 0.6, None), max_weight=0.3)
    assert g.weights[[7, 31_111]] == pytest.approx(0.3)
    with pytest.raises(je.InputError, match="infeasible"):
        je.design(a, constraints=(rare, 0.61, None), max_weight=0.3)


def test_certify_refuses_weights_beyond_the_limits():
    with pytest.raises(je.InputError, match=r"candidate 0 0.15384615, and its max_weight is 0.1"):
        je.certify(A, 1 + FIRST, max_weight=0.1)
    with pytest.raises(je.InputError, match=r"constraint 0 the sum 0\.083333333, beyond"):
        je.certify(A, np.ones(12), constraints=(FIRST, 0.5, None))


def test_constraints_mean_the_same_in_every_form():
    rules, lower = np.eye(12)[:2], [0.2, 0.1]
    expected = je.design(A, constraints=(rules, lower, np.inf)).weights
    assert (expected[:2] >= np.subtract(lower, 1e-12)).all()
    for constraints in (
        scipy.optimize.LinearConstraint(scipy.sparse.coo_array(rules), lower),
        [(rules[0], 0.2, None), scipy.optimize.LinearConstraint(rules[1], 0.1)],
        (-1e9 * rules, None, [-2e8, -1e8]),
        (np.r_[rules, rules, np.ones((1, 12))], [*lower, None, 0.1, 1], 1),
    ):
        np.testing.assert_allclose(
            je.design(A, constraints=constraints).weights, expected, atol=1e-6
        )


def test_caps_that_just_hold_the_weights_leave_one_design():
    for n in (3, 7, 49):
        g = je.design(families.gaussian(n, 3), criterion="A", max_weight=1 / n)
        assert (g.weights.tolist(), g.solution.converged) == ([1 / n] * n, True)


def test_groups_come_in_order_of_first_appearance_under_their_labels():
    caps = pd.Series({"s": 1, "t": 0.2, "u": 1})
    named = je.design(TABLE, "x + I(x**2) + oven", groups="day", max_weight=caps)
    assert named.groups == ["u", "t", "s"]
    assert named.weights == pytest.approx([0.4, 0.2, 0.4])
    assert named.to_frame().weight.tolist() == pytest.approx([0.4, 0.2, 0.4] * 2)
    assert named.efficiency(named.to_frame()) == pytest.approx(1)
    listed = je.design(TABLE[["x", "oven"]], "x + I(x**2) + oven", groups=TABLE.day[::-1])
    assert listed.to_frame().group.tolist() == TABLE.day.tolist()
    with pytest.raises(je.InputError, match="the runs need the column 'group'"):
        listed.efficiency(TABLE)
    assert je.design(TABLE, ".", groups="day").terms == ["Intercept", "x", "oven[T.b]"]
    assert je.design(TABLE[["x", "day"]], groups="day").terms == ["x"]


def test_labelled_arguments_are_matched_by_label():
    terms = ["Intercept", "x", "oven[T.b]"]
    prior = pd.DataFrame(np.diag([1.0, 2, 3]), terms, terms)
    caps = pd.Series([0.5, 0, 0.1, 0.1, 0, 0.5], list("klmnop"))
    target = pd.Series([0.0, 1, 2], terms)
    designs = [
        je.design(TABLE, "x + oven", criterion="c", target=c, prior=m, max_weight=u)
        for c, m, u in [
            (target[::-1], prior.iloc[::-1, ::-1], caps[::-1]),
            map(np.array, (target, prior, caps)),
        ]
    ]
    assert designs[0].weights.tolist() == designs[1].weights.tolist()
    by_factor = je.design(TABLE, "day + oven", criterion="Ds", target="day")
    assert "Ds, for day[T.t], day[T.u]" in by_factor.summary()


def test_no_argument_is_changed_or_followed_afterwards():
    prior, caps, rules = np.eye(3), np.full(12, 0.3), np.eye(12)[:1]
    g = je.design(A, criterion="A", prior=prior, max_weight=caps, constraints=(rules, 0.1, 1))
    assert (prior.sum(), caps.min(), rules.sum()) == (3, 0.3, 1)
    prior *= 5
    caps *= 0
    rules *= 0
    assert g.reduced().value == pytest.approx(g.value)


@pytest.mark.parametrize("extras", ["", "prior", "caps"])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_sparse_mapped_and_chunked_candidates_give_the_same_value(criterion, extras, tmp_path):
    rng = np.random.default_rng(3)
    a = rng.integers(-90, 90, (60_000, 5), np.int16) * (rng.random((60_000, 5)) < 0.6)
    goal = random_goal(rng, a.astype(float), criterion, extras)
    if extras == "caps":
        goal["max_weight"] = rng.uniform(0, 1e-3, len(a)) if criterion == "A" else 1 / 500
    np.save(tmp_path / "a.npy", a)
    expected = je.design(a, **goal)
    for source in (
        scipy.sparse.csr_array(a),
        np.load(tmp_path / "a.npy", mmap_mode="r"),
        da.from_array(a, (17_000, 5)),
    ):
        g = je.design(source, **goal)
        assert g.solution.converged
        assert g.value == pytest.approx(expected.value, rel=3e-9)
        assert je.certify(a, g, **goal) < 2e-9
        assert g.efficiency(a[:50]) == pytest.approx(expected.efficiency(a[:50]))
    assert g.solution.passes <= 7


@pytest.mark.filterwarnings("ignore::john_ellipsoid.ConvergenceWarning")
@pytest.mark.parametrize("criterion", CRITERIA)
def test_chunks_with_ties_rare_levels_and_early_stops_are_covered(criterion):
    rng = np.random.default_rng(4)
    a = np.eye(4)[rng.integers(3, size=90_000)]
    a[[11, 77_777]] = np.eye(4)[3]
    goal = {**random_goal(rng, a, criterion, ""), "max_weight": 0.1}
    g = je.design(da.from_array(a, (40_000, 4)), **goal)
    assert (g.solution.converged, g.value) == (True, pytest.approx(je.design(a, **goal).value))
    early = je.design(da.from_array(a, (40_000, 4)), max_iter=1, **goal)
    assert 1 / (1 + early.solution.eps) <= je.design(a, **goal).efficiency(early.weights) + 1e-9


def test_a_dask_array_is_computed_for_constraints_and_groups():
    g = je.design(da.from_array(A, (5, 3)), groups=np.arange(12) // 2)
    assert g.value == je.design(A, groups=np.arange(12) // 2).value


def test_the_sensitivity_is_drawn_against_its_bound():
    g = je.design({"x": np.linspace(1, -1, 21)}, "x + I(x**2)", criterion="A")
    curve, bound, support = g.plot(kind="sensitivity").lines
    assert curve.get_xdata()[0] == -1
    np.testing.assert_allclose([curve.get_ydata().max(), *bound.get_ydata()], 8)
    assert sorted(support.get_xdata()) == [-1, 0, 1]
    ranked = je.design(A).plot(kind="sensitivity").lines[0].get_ydata()
    assert ranked.tolist() == sorted(je.design(A).prediction_variance(), reverse=True)
    with pytest.raises(je.InputError, match="kind must be"):
        g.plot(kind="bars")


def test_a_mixture_of_three_is_drawn_in_a_triangle():
    ax = je.design(je.mixture_grid(["a", "b", "c"], 4), "(a + b + c)**2 - 1").plot()
    assert [text.get_text() for text in ax.texts] == ["a", "b", "c"] + ["0.167"] * 6
    corners = {tuple(point) for point in ax.collections[1].get_offsets().round(2).tolist()}
    assert corners == {(0, 0), (0.5, 0), (1, 0), (0.25, 0.43), (0.75, 0.43), (0.5, 0.87)}
