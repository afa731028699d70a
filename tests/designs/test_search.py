"""The search for whole runs among candidates: every criterion, limits, blocks, and its controls."""

import itertools
import math

import numpy as np
import pytest

import families
import john_ellipsoid as je
from criteria import CRITERIA

CUBE = "(a + b + c)**2 + I(a**2) + I(b**2) + I(c**2)"


def merit(rows, criterion, target, sizes=(), prior=0):
    """The log of the efficiency, up to a constant. `sizes` cut the rows into blocks."""
    information = rows.T @ rows + prior
    for block in filter(len, np.split(rows, np.cumsum(sizes)) if sizes else []):
        shift = block.mean(axis=0) - rows.mean(axis=0)
        information = information - len(block) * np.outer(shift, shift)
    values, vectors = np.linalg.eigh(information)
    kept = values > 1e-10
    if abs(target @ vectors[:, ~kept]).max(initial=0) > 1e-8:
        return -math.inf
    covariance = (target @ vectors[:, kept]) / values[kept] @ (target @ vectors[:, kept]).T
    if criterion in ("D", "Ds"):
        return -np.linalg.slogdet(covariance)[1] / len(target)
    return -math.log(np.trace(covariance))


def aimed(criterion, rows):
    """The target as `design` takes it, and as rows."""
    units, point = np.eye(rows.shape[1]), rows[0] - 2 * rows[1]
    return {
        "I": (None, rows / math.sqrt(len(rows))),
        "c": (point, point[None]),
        "Ds": ([1, 2], units[1:3]),
    }.get(criterion, (None, units))


# The arguments of design, and those of exact.
VARIANTS = {
    "plain": ({}, {}),
    "no replicates": ({}, {"replicates": False}),
    "existing": ({}, {"existing": 2 * families.gaussian(2, 3, 99)}),
    "blocks": ({}, {"blocks": [2, 3]}),
    "blocks after runs": ({}, {"blocks": [3, 2], "existing": families.gaussian(2, 3, 98)}),
    "prior": ({"prior": np.diag([0.3, 0, 0.1])}, {}),
    "caps": ({"max_weight": [0.2, 0.5, 0.2, 0.4, 0.3, 0.2]}, {}),
    "budget": ({"constraints": (np.arange(6), None, 1.7)}, {}),
    "equality": ({"constraints": (np.arange(6), 3.2, 3.2)}, {}),
    "groups": ({"groups": np.arange(12) // 2}, {}),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_tiny_problems_match_enumeration(criterion, variant, seed):
    (goal, options), runs = VARIANTS[variant], 5
    rows = families.gaussian(12 if "groups" in goal else 6, 3, seed)
    rows[:, 0] = 1
    given, target = aimed(criterion, rows)
    sizes, made = options.get("blocks", ()), options.get("existing", np.empty((0, 3)))
    caps = np.minimum(goal.get("max_weight", 1), 1 if options.get("replicates", True) else 0.2)
    costs, lower, upper = goal.get("constraints", (np.zeros(6), None, 0))

    def merit_of(units):
        shares = np.bincount(units, minlength=6) / runs
        if (shares > caps).any() or not (lower or 0) - 1e-9 < shares @ costs < upper + 1e-9:
            return -math.inf
        chosen = np.vstack([*rows.reshape(6, -1, 3)[list(units)], made])
        return merit(chosen, criterion, target, sizes, runs * goal.get("prior", 0))

    blocks = [itertools.combinations_with_replacement(range(6), size) for size in sizes or [runs]]
    best = max(merit_of(sum(parts, ())) for parts in itertools.product(*blocks))
    x = je.design(rows, criterion=criterion, target=given, **goal).exact(runs, **options)
    chosen = x.to_frame()["x1"].groupby("run").first()
    units = [list(rows[:, 1]).index(cell) // (len(rows) // 6) for cell in chosen]
    assert merit_of(units) == pytest.approx(best, abs=1e-8)
    reported = x.value / len(target) if criterion[0] == "D" else -math.log(x.value)
    assert reported == pytest.approx(best, abs=1e-8)
    assert 0.2 < x.efficiency <= 1


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_bound_is_that_of_the_relaxation_with_the_existing_runs(criterion):
    rows, made = families.gaussian(500, 4), 2 * families.gaussian(3, 4, 1)
    given = aimed(criterion, rows)[0]
    x = je.exact_design(rows, None, 7, criterion, given, made, replicates=False)
    goal = {"prior": made.T @ made / 7, "max_weight": 1 / 7}
    relaxed = je.design(rows, criterion=criterion, target=given, **goal)
    assert x.efficiency == pytest.approx(relaxed.efficiency(x), abs=1e-8)


def test_the_bound_does_not_fade_with_the_number_of_candidates():
    made = families.polynomial(3, 4)
    few, many = (je.design(families.polynomial(n, 4)).exact(5, made) for n in (201, 200_001))
    assert many.efficiency == pytest.approx(few.efficiency, abs=1e-4)


def test_the_only_possible_design_is_optimal():
    x = je.design(families.gaussian(30, 3)).exact(30, replicates=False)
    assert x.efficiency == pytest.approx(1, abs=1e-9)
    assert x._report["starts"] == 1


def test_a_singular_optimum_is_found():
    x = je.exact_design({"x": [-1, 0, 1]}, "x + I(x**2)", 2, "Ds", "x")
    assert x.to_frame()["x"].tolist() == [-1, 1]
    assert (x.value, x.log_det) == (pytest.approx(math.log(2)), -math.inf)
    assert x.covariance.diagonal() == pytest.approx([math.inf, 0.5, math.inf])
    assert "not estimable" in x.summary()


def test_the_prediction_design_of_algdesigns_vignette_is_matched():
    grid = je.factorial_grid(dict.fromkeys("abc", range(-2, 3)))
    x = je.exact_design(grid, CUBE, 15, "I")
    assert 15 * x.value <= 8.096772
    assert x.efficiency == pytest.approx(je.design(grid, CUBE, criterion="I").efficiency(x))


@pytest.mark.parametrize(
    ("runs", "blocks", "known"), [(32, None, 0.88679), (34, None, 0.922328), (32, 4, 0.8049815)]
)
def test_seven_factors_with_their_pairs_match_the_vignette(runs, blocks, known):
    grid = je.factorial_grid(dict.fromkeys("abcdefg", 2))
    sheet = je.exact_design(grid, ".**2", runs, blocks=blocks, effort=4).to_frame()
    for one, other in itertools.combinations("abcdefg", 2):
        sheet[one + other] = sheet[one] * sheet[other]
    if blocks:
        sheet = sheet.drop(columns="block") - sheet.groupby("block").transform("mean")
    rows = sheet.assign(one=1).to_numpy()
    assert np.linalg.det(rows.T @ rows / runs) ** (1 / 29) >= known


def test_seven_treatments_in_blocks_of_three_meet_once():
    sheet = je.exact_design({"t": list("abcdefg")}, "t", 21, blocks=[3] * 7).to_frame()
    blocks = sheet.groupby("block")["t"]
    pairs = [pair for _, own in blocks for pair in itertools.combinations(sorted(own), 2)]
    assert sorted(pairs) == list(itertools.combinations("abcdefg", 2))


def test_a_full_factorial_is_blocked_on_its_highest_interaction():
    grid = je.factorial_grid(dict.fromkeys("abcd", 2))
    x = je.exact_design(grid, ".**3", 16, blocks=2, replicates=False)
    sheet = x.to_frame()
    assert sheet[list("abcd")].prod(axis=1).groupby(sheet["block"]).nunique().tolist() == [1, 1]
    assert x.efficiency == pytest.approx(1)


@pytest.mark.parametrize("days", [(0, 1), ("Monday", "Tuesday")])
@pytest.mark.parametrize("term", ["day", "C(day)"])
@pytest.mark.parametrize("make", [je.factorial_grid, je.Region])
def test_a_later_day_can_be_its_own_term(make, term, days):
    first = {"a": [1, 1, -1, -1], "b": [1, -1, 1, -1], "c": [1, -1, -1, 1], "day": [days[0]] * 4}
    space = make({"a": 2, "b": 2, "c": 2, "day": [days[1]]})
    x = je.exact_design(space, f"(a + b + c)**2 + {term}", 4, existing=first)
    assert x.to_frame().eval("a * b * c").tolist() == [-1] * 4
    assert x.log_det == pytest.approx(15.249238)
    assert x.efficiency == pytest.approx(1)


def test_a_stray_level_among_the_existing_runs_is_pointed_out():
    with pytest.warns(je.InputWarning, match="only the existing runs have 'oven' at 'nwe'"):
        x = je.exact_design({"oven": ["old", "new"]}, "oven", 2, existing={"oven": ["old", "nwe"]})
    assert len(x.terms) == 3


def test_an_earlier_sheet_keeps_its_blocks():
    grid = je.factorial_grid(a=3, b=3, c=3)
    first = je.exact_design(grid, CUBE, 12, blocks=2).to_frame()
    x = je.exact_design(grid, CUBE, 4, existing=first, blocks=1)
    assert x.to_frame()["block"].tolist() == [3] * 4
    both = np.vstack([first, x.to_frame()])[:, 1:]
    pairs = [u * v for u, v in itertools.combinations_with_replacement(both.T, 2)]
    rows = np.column_stack([np.ones(16), both, *pairs])
    assert x.log_det == pytest.approx(10 * merit(rows, "D", np.eye(10), (6, 6)))
    with pytest.warns(je.InputWarning, match="'block' is ignored"):
        je.exact_design(grid, CUBE, 4, existing=first)


def test_a_sheet_that_repeats_a_group_is_judged_by_its_runs():
    g = je.design({"patient": list("aabb"), "t": [0, 1, 0, 4]}, "t", groups="patient")
    x = g.exact(5)
    assert x.to_frame().index.tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    for runs in (x, x.to_frame(), x.to_frame().reset_index()):
        assert g.efficiency(runs) == pytest.approx(1)


def test_a_grid_is_found_in_a_model_matrix():
    assert je.design(families.surface(3, 8)).exact(54).log_det > 147.865


SPACES = {
    "list": (families.gaussian(3000, 8), None, 11),
    "grid": (je.factorial_grid(dict.fromkeys("abcde", 3)), ".**2 + I(a**2) + I(b**2)", 20),
    "region": (je.Region(dict.fromkeys("abc", je.Interval(0, 1)), "a + b <= 1.2"), CUBE, 12),
}


@pytest.mark.parametrize("criterion", ["D", "I"])
@pytest.mark.parametrize("name", SPACES)
def test_more_effort_is_never_worse_and_threads_change_nothing(name, criterion):
    def found(effort, threads):
        return je.exact_design(*SPACES[name], criterion, effort=effort, threads=threads, rng=3)

    designs = [found(effort, 1) for effort in (0.01, 0.3, 1, 3)]
    values = [x.value if criterion == "D" else -x.value for x in designs]
    assert values == sorted(values)
    assert designs[0]._report["starts"] < designs[-1]._report["starts"]
    for threads in (2, 5):
        assert found(3, threads).to_frame().equals(designs[-1].to_frame())


def test_a_proof_ends_the_search_before_its_time():
    x = je.exact_design(je.factorial_grid(a=2, b=2, c=2), ".", 4, time_limit=1e6)
    assert x._report["starts"] == 1
    assert "proved optimal" in x.summary()


@pytest.mark.parametrize("name", SPACES)
def test_no_time_still_gives_a_design_and_a_true_bound(name):
    hasty, best = (je.exact_design(*SPACES[name], time_limit=limit) for limit in (0, None))
    assert hasty.log_det > -math.inf
    assert (hasty.efficiency or 0) <= math.exp((hasty.log_det - best.log_det) / len(best.terms))


def test_the_bar_ends_on_the_value(capsys):
    x = je.exact_design(*SPACES["grid"], progress=True, time_limit=0.15)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "100%" in last
    assert f"{x.value:.8g}" in last


def test_ctrl_c_stops_a_search_that_has_no_end(run_python):
    script = """
        import signal, threading, numpy as np, john_ellipsoid as je
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rows = np.random.default_rng(0).normal(size=(500, 9))
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        try:
            je.exact_design(rows, None, 11, effort=1e12, threads=2)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(script) == "stopped"


def test_a_shuffle_keeps_each_run_in_its_block():
    x = je.exact_design(*SPACES["grid"][:2], 24, blocks=[10, 14])
    plain, shuffled = x.to_frame(), x.to_frame(shuffle=5)
    assert shuffled.equals(x.to_frame(5))
    assert not shuffled.equals(plain)
    assert not shuffled.equals(x.to_frame(6))
    assert shuffled["block"].tolist() == [1] * 10 + [2] * 14
    assert sorted(shuffled.to_numpy().tolist()) == sorted(plain.to_numpy().tolist())


def test_the_summary_has_what_numpy_finds():
    rows = families.gaussian(40, 3) * [1, 10, 0.1]
    x = je.exact_design(rows, None, 5, "A")
    covariance = np.linalg.inv((rows.T * x.counts) @ rows)
    np.testing.assert_allclose(x.covariance, covariance, rtol=1e-10)
    figures = dict(line.replace(",", " ").split()[:2] for line in x.summary().splitlines() if line)
    expected = {
        "D-value": np.linalg.det(5 * covariance) ** (-1 / 3),
        "A-value": np.trace(covariance),
        "I-value": ((rows @ covariance) * rows).sum() / 40,
        "x1": math.sqrt(covariance[1, 1]),
    }
    assert {name: float(figures[name]) for name in expected} == pytest.approx(expected, rel=1e-3)
    errors = np.sqrt(covariance.diagonal())
    worst = abs(np.triu(covariance / errors / errors[:, None], 1)).max()
    assert f"{worst:.3f}" in x.summary().partition("correlations")[2].splitlines()[1]


ROWS = families.polynomial(9, 3)


@pytest.mark.parametrize(
    ("goal", "options", "message"),
    [
        ({}, {"blocks": [2, 3]}, "sum to 5, but there are 4 runs"),
        ({}, {"blocks": [4, 0]}, "size of a block"),
        ({}, {"blocks": 5}, "4 runs cannot fill 5 blocks"),
        ({}, {"blocks": 3}, "the blocks take 2 more, so it needs at least 5, not 4"),
        ({}, {"effort": 0}, "effort must be positive"),
        ({}, {"time_limit": -1}, "time_limit must not be negative"),
        ({"groups": np.arange(9) // 2}, {"blocks": 2}, "blocks cannot be combined with groups"),
        ({"variance_weights": np.ones(9)}, {"blocks": 2}, "combined with variance_weights"),
        ({"max_weight": 0.2}, {}, "max_weight is infeasible for 4 whole runs"),
        ({"constraints": (np.arange(9) % 2, 0.3, 0.4)}, {}, "constraints seem infeasible"),
    ],
)
def test_what_cannot_be_done_is_explained(goal, options, message):
    with pytest.raises(je.InputError, match=message):
        je.design(ROWS, **goal).exact(4, **options)
